using System.Globalization;
using System.Text;

namespace Tapping;

/// <summary>Turns the application's objects into text without letting their code throw into a tracing call.</summary>
internal static class SafeText
{
    public static string Of(object value)
    {
        try
        {
            return value switch
            {
                DateTime or DateTimeOffset or DateOnly or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
                IFormattable formattable => formattable.ToString(null, CultureInfo.InvariantCulture),
                _ => value.ToString(),
            } ?? "";
        }
        catch (Exception fault)
        {
            return $"[{value.GetType().Name}.ToString threw {fault.GetType().Name}]";
        }
    }

    public static string MessageOf(Exception exception)
    {
        try
        {
            return exception.Message ?? "";
        }
        catch (Exception fault)
        {
            return $"[{exception.GetType().Name}.Message threw {fault.GetType().Name}]";
        }
    }

    /// <summary>The type and message of a fault, for a warning.</summary>
    public static string Describe(Exception exception) => $"{exception.GetType().Name}: {MessageOf(exception)}";

    /// <summary>Replaces lone surrogates, at which a writer with a strict encoding throws.</summary>
    public static string WellFormed(string text) =>
        text.AsSpan().ContainsAnyInRange('\ud800', '\udfff') ? Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text)) : text;

    /// <summary>Shortens text to a length that includes a closing ellipsis, without splitting a surrogate pair.</summary>
    public static string Cut(string text, int length)
    {
        if (text.Length <= length)
            return text;
        int kept = length > 1 && char.IsHighSurrogate(text[length - 2]) ? length - 2 : length - 1;
        return string.Concat(text.AsSpan(0, kept), "…");
    }
}
