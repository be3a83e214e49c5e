using System.Buffers;
using System.Text;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Writes the waiting lines together, as JSON or logfmt.</summary>
internal sealed class ConsoleOutput(Warnings warnings) : OutputPump("console", warnings)
{
    private const int LongestWrite = 32_768;

    private readonly LogFields _root = [];
    private readonly ByteBuffer _json = new();
    private readonly StringBuilder _lines = new(LongestWrite);
    private volatile ConsoleLogOptions _options = new();

    protected override int Capacity => _options.MaxBufferSize;

    protected override TimeSpan Patience => Timeout.InfiniteTimeSpan;

    public override void Configure(LoggingOptions options) => (_options, MinLevel) = (options.Console, options.Console.MinLevel);

    protected override int Write(List<LogEntry> entries)
    {
        ConsoleLogOptions options = _options;
        TextWriter writer = options.Writer ?? Console.Out;
        bool colors = options.Colorize ?? Terminal.ShowsColor(options.Writer);
        _lines.Clear();
        for (int i = 0; i < entries.Count; i++)
        {
            Append(entries[i], options, colors ? ColorOf(entries[i].Level) : null);
            if (_lines.Length >= LongestWrite / 2 || i == entries.Count - 1)
                WriteLines(writer);
        }
        writer.Flush();
        return entries.Count;
    }

    // What is logged while the host goes down is often what matters most.
    protected override int WriteAfterStop(List<LogEntry> entries) => Write(entries);

    protected override void Flush()
    {
    }

    protected override void Stop() => _json.Release();

    private static string? ColorOf(LogLevel level) => level switch
    {
        < LogLevel.Information => Terminal.Dim,
        LogLevel.Information => null,
        LogLevel.Warning => Terminal.Yellow,
        _ => Terminal.Red,
    };

    private void Append(LogEntry entry, ConsoleLogOptions options, string? color)
    {
        if (color is not null)
            _lines.Append(Terminal.Begin(color));
        EntryShape.Fill(_root, entry, options.PrintTimestamps, options.PrintLogLevel, options.PrintMetadata);
        if (options.Format == ConsoleLogFormat.Logfmt)
        {
            new Logfmt(_lines, options.EscapeNewLines).AppendEntry(_root, entry);
        }
        else
        {
            _json.Length = 0;
            LogJson.Write(_root, _json);
            char[] chars = ArrayPool<char>.Shared.Rent(_json.Length);
            _lines.Append(chars, 0, Encoding.UTF8.GetChars(_json.Written, chars));
            ArrayPool<char>.Shared.Return(chars);
        }
        _lines.Append(color is null ? "" : Terminal.End).Append('\n');
    }

    // One call for whole lines, so that the application's own output does not land inside one.
    private void WriteLines(TextWriter writer)
    {
        char[] chars = ArrayPool<char>.Shared.Rent(_lines.Length);
        _lines.CopyTo(0, chars, _lines.Length);
        writer.Write(chars, 0, _lines.Length);
        ArrayPool<char>.Shared.Return(chars);
        _lines.Clear();
    }
}
