using System.Globalization;
using System.Text;

namespace Tapping;

/// <summary>Draws the spans of one trace as text.</summary>
internal sealed class Waterfall(IReadOnlyList<FinishedSpan> spans, bool color)
{
    private const int BarWidth = 24;
    private const int DeepestIndent = 16;
    private const int LongestName = 48;
    private const int LongestNote = 80;

    private static readonly string[] s_serviceColors = ["36", "32", "35", "34"];

    private readonly long _start = spans.Min(span => span.StartTime);
    private readonly long _end = spans.Max(span => span.EndTime);
    private readonly List<string> _services = [.. spans.Select(span => span.Endpoint.Service).Distinct()];

    public void AppendTo(StringBuilder text)
    {
        var rows = SpanTree.InOrder(spans)
            .Select(row => (row.Span, Service: Show(row.Span.Endpoint.Service, LongestName), Name: Indent(row.Depth) + Show(row.Span.Name, LongestName)))
            .ToList();
        int serviceWidth = rows.Max(row => row.Service.Length), nameWidth = rows.Max(row => row.Name.Length);
        text.Append(CultureInfo.InvariantCulture, $"trace {spans[0].TraceId}  {spans.Count} span{(spans.Count == 1 ? "" : "s")}  {Duration(_end - _start)}\n");
        foreach ((FinishedSpan span, string service, string name) in rows)
        {
            string tint = s_serviceColors[_services.IndexOf(span.Endpoint.Service) % s_serviceColors.Length];
            text.Append("  ").Append(Paint(service.PadRight(serviceWidth), tint))
                .Append("  ").Append(name.PadRight(nameWidth))
                .Append(" |").Append(Paint(Bar(span), span.Status == SpanStatus.Error ? Terminal.Red : tint))
                .Append("| ").Append(Duration(span.EndTime - span.StartTime).PadLeft(8));
            foreach (string note in Notes(span))
                text.Append("  ").Append(note);
            text.Append('\n');
        }
    }

    private static string Indent(int depth) => new(' ', 2 * Math.Min(depth, DeepestIndent));

    private static string Show(string text, int length) => TerminalText.Escape(SafeText.Cut(text, length));

    private static string Duration(long ticks) => ticks switch
    {
        < TimeSpan.TicksPerMillisecond => FormattableString.Invariant($"{ticks / UnixTicks.PerMicrosecond} us"),
        < TimeSpan.TicksPerSecond => FormattableString.Invariant($"{(double)ticks / TimeSpan.TicksPerMillisecond:0.0} ms"),
        _ => FormattableString.Invariant($"{(double)ticks / TimeSpan.TicksPerSecond:0.00} s"),
    };

    // ASCII, which every console's code page can show.
    private string Bar(FinishedSpan span)
    {
        double scale = (double)BarWidth / (_end - _start);
        int from = Math.Min((int)((span.StartTime - _start) * scale), BarWidth - 1);
        int to = Math.Clamp((int)Math.Round((span.EndTime - _start) * scale), from + 1, BarWidth);
        return new string(span.Ending == SpanEnding.Finished ? '=' : '.', to - from).PadLeft(to).PadRight(BarWidth);
    }

    private IEnumerable<string> Notes(FinishedSpan span)
    {
        foreach (SpanEvent e in span.Details?.Events ?? [])
            yield return Paint($"[{Show(e.Describe(), LongestNote)}]", Terminal.Yellow);
        if (span.Remote is { } remote)
            yield return Paint($"{(span.Kind is SpanKind.Server or SpanKind.Consumer ? "<-" : "->")} {Show(remote.ToString(), LongestNote)}", Terminal.Dim);
        foreach (SpanTag tag in span.Tags)
            yield return Paint(Show(tag.ToString(), LongestNote), tag.Key == TagKeys.Error ? Terminal.Red : Terminal.Dim);
        foreach (SpanLink link in span.Links)
            yield return Paint($"link={Show(link.ToString(), LongestNote)}", Terminal.Dim);
    }

    private string Paint(string text, string code) => color ? Terminal.Paint(text, code) : text;
}
