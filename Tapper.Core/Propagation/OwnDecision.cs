namespace Tapping;

/// <summary>
/// The member <c>tapper</c> of <c>tracestate</c>. Where another tracer in the process owns W3C's sampled flag and
/// decides otherwise, this carries Tapper's decision, so that each tracer's traces stay whole.
/// </summary>
internal static class OwnDecision
{
    private const string Key = "tapper";

    /// <summary>Obeys the member and takes it out, since it speaks of one hop only.</summary>
    public static TraceContext Read(TraceContext context) => TraceStateList.ValueOf(context.TraceState, Key) is { } decision
        ? context with { Sampled = decision == "1", TraceState = TraceStateList.Remove(context.TraceState, Key) }
        : context;

    /// <summary>The list with the member set, or without it if there is no decision to carry.</summary>
    public static string? Write(string? list, bool? sampled)
    {
        if (sampled is { } decision)
            return TraceStateList.Put(TraceStateList.Normalize(list), Key, decision ? "1" : "0");
        bool mayHaveMember = list?.Contains(Key, StringComparison.Ordinal) == true;
        return mayHaveMember ? TraceStateList.Remove(TraceStateList.Normalize(list), Key) : list;
    }
}
