using System.Globalization;

namespace Tapping;

/// <summary>
/// OpenTelemetry's consistent sampling, and its member <c>ot</c> of <c>tracestate</c>. A trace is kept if 56 random bits
/// reach a threshold, from which a back end can tell how many traces each kept one stands for.
/// </summary>
internal static class ConsistentSampling
{
    public const ulong Never = 1UL << 56;

    private const string Key = "ot";
    private const string ThresholdField = "th:";
    private const string RandomField = "rv:";
    private const int Digits = 14;
    private const int SignificantDigits = 4;
    private const int LongestValue = 256;

    /// <summary>Rounded as OpenTelemetry's samplers round it, so that the same traces are kept.</summary>
    public static ulong ThresholdFor(double rate)
    {
        ulong kept = (ulong)Math.Round(rate * Never);
        if (kept == 0)
            return Never;
        // A small rate's threshold begins with some f's, which say little.
        int digits = Math.Min(Digits, SignificantDigits + ((Math.ILogB(rate) + 1) / -4));
        ulong step = 1UL << (4 * (Digits - digits));
        return (Never - kept + (step / 2)) / step * step;
    }

    public static string TextOf(ulong threshold) => threshold == 0 ? "0" : threshold.ToString("x14", CultureInfo.InvariantCulture).TrimEnd('0');

    public static ulong RandomnessOf(TraceId id, string? list) =>
        FieldOf(list, RandomField) is { Length: Digits } given && Hex.TryParse(given, allowUpperCase: false, out ulong bits) ? bits : id.Low % Never;

    public static bool MayHaveMember(string? list) => list?.Contains("ot=", StringComparison.Ordinal) == true;

    /// <summary>The list's threshold, if it would have kept the trace.</summary>
    public static string? ThresholdMetIn(string? list, TraceId id) => FieldOf(list, ThresholdField) is { Length: > 0 and <= Digits } text
        && Hex.TryParse(text.PadRight(Digits, '0'), allowUpperCase: false, out ulong threshold) && RandomnessOf(id, list) >= threshold ? text : null;

    /// <summary>The list with this threshold, or with none.</summary>
    public static string? WithThreshold(string? list, string? threshold)
    {
        if (FieldOf(list, ThresholdField) == threshold)
            return list;
        string[] others = Array.FindAll(FieldsOf(list), part => !part.StartsWith(ThresholdField, StringComparison.Ordinal));
        string member = string.Join(';', threshold is null ? others : [ThresholdField + threshold, .. others]);
        if (member.Length > LongestValue)
            member = string.Join(';', others);
        return member.Length == 0 ? TraceStateList.Remove(list, Key) : TraceStateList.Put(list, Key, member);
    }

    private static string[] FieldsOf(string? list) => MayHaveMember(list) ? TraceStateList.ValueOf(list, Key)?.Split(';') ?? [] : [];

    private static string? FieldOf(string? list, string name) =>
        list is null ? null : FieldsOf(list).FirstOrDefault(part => part.StartsWith(name, StringComparison.Ordinal))?[name.Length..];
}
