using System.Globalization;
using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>What the list of recent traces is narrowed to. Request ids are tags, so the text finds them too.</summary>
internal sealed record TraceFilter(string Text, double LeastMilliseconds, bool OnlyErrors)
{
    public static TraceFilter From(IQueryCollection query) =>
        new(query["q"].ToString().Trim(), double.TryParse(query["min"], CultureInfo.InvariantCulture, out double least) ? least : 0, query["errors"] == "1");

    public bool Matches(StoredTrace trace) =>
        (!OnlyErrors || trace.HasError || trace.HasTimeout)
        && !((trace.End - trace.Start) < LeastMilliseconds * TimeSpan.TicksPerMillisecond)
        && (Text.Length == 0 || Has(trace.Id.ToString().PadLeft(32, '0')) || trace.Spans.Any(Matches));

    private bool Matches(FinishedSpan span)
    {
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            if (Has(Text.Contains('=') ? tag.ToString() : tag.Value.ToString()))
                return true;
        }
        return Has(span.Name) || Has(span.Endpoint.Service);
    }

    private bool Has(string text) => text.Contains(Text, StringComparison.OrdinalIgnoreCase);
}
