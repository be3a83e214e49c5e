using System.Buffers.Text;
using System.Text;

namespace Tapping;

/// <summary>Captured values as JSON on one line.</summary>
internal static class LogJson
{
    public static string Text(object? value)
    {
        var json = new ByteBuffer();
        Write(value, json);
        string text = Encoding.UTF8.GetString(json.Written);
        json.Release();
        return text;
    }

    public static void Write(object? value, ByteBuffer json)
    {
        switch (value)
        {
            case string text:
                json.Write((byte)'"');
                json.WriteEscaped(text);
                json.Write((byte)'"');
                break;
            case long whole:
                json.WriteNumber(whole);
                break;
            case LogFields fields:
                WriteObject(fields, json);
                break;
            case List<object?> items:
                WriteArray(items, json);
                break;
            case double real when double.IsFinite(real):
                json.Advance(Utf8Formatter.TryFormat(real, json.GetSpan(32), out int written) ? written : 0);
                break;
            case decimal exact:
                json.Advance(Utf8Formatter.TryFormat(exact, json.GetSpan(32), out written) ? written : 0);
                break;
            case bool or null:
                json.Write(value is null ? "null"u8 : (bool)value ? "true"u8 : "false"u8);
                break;
            default:
                Write(SafeText.Of(value), json);
                break;
        }
    }

    private static void WriteObject(LogFields fields, ByteBuffer json)
    {
        json.Write((byte)'{');
        foreach ((string key, object? value) in fields.All)
        {
            Write(key, json);
            json.Write((byte)':');
            Write(value, json);
            json.Write((byte)',');
        }
        json.CloseList('}');
    }

    private static void WriteArray(List<object?> items, ByteBuffer json)
    {
        json.Write((byte)'[');
        foreach (object? item in items)
        {
            Write(item, json);
            json.Write((byte)',');
        }
        json.CloseList(']');
    }
}
