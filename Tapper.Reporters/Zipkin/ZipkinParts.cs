namespace Tapping;

/// <summary>
/// Recasts what Zipkin has no field for. Links become tags, and attributes join their event's text. Another service's side of
/// the call becomes a span of that service with the same ids. Whatever else names a service stays, with that name in its text,
/// because Zipkin's tree keeps only one of two unshared spans with one id.
/// </summary>
internal static class ZipkinParts
{
    /// <summary>True for the usual span, which needs none of this.</summary>
    public static bool IsPlain(FinishedSpan span)
    {
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            if (tag.Endpoint is not null)
                return false;
        }
        return span.Status != SpanStatus.Ok && (span.Details is not { } details
            || (details.Links is null && details.Events?.Exists(e => e.Endpoint is not null || e.Attributes.Count > 0) != true));
    }

    public static IEnumerable<FinishedSpan> Of(FinishedSpan span)
    {
        List<SpanEvent> events = span.Details?.Events ?? [];
        IEnumerable<FinishedSpan> sides = events.Where(e => IsElsewhere(e.Endpoint, span)).GroupBy(e => e.Endpoint!.Service)
            .Select(its => OtherSide(span, its.First().Endpoint!, its)).OfType<FinishedSpan>();
        // A call has one client.
        FinishedSpan[] parts = [span.CopyHead(), .. span.Kind == SpanKind.Server ? sides.Take(1) : sides];
        FinishedSpan PartFor(ServiceEndpoint? named) => Array.Find(parts, part => part.Endpoint.Service == named?.Service) ?? parts[0];
        foreach (SpanTag tag in span.Tags.Concat(ExtraTags(span)).OrderBy(tag => tag.Endpoint is not null))
        {
            FinishedSpan part = PartFor(tag.Endpoint);
            string key = IsElsewhere(tag.Endpoint, part) ? tag.FlatKey : tag.Key;
            if (part.Tag(key) is null)
                part.AppendTag(new SpanTag(key, tag.Value));
        }
        foreach (SpanEvent e in events)
        {
            FinishedSpan part = PartFor(e.Endpoint);
            part.Details ??= new SpanDetails { Events = [] };
            part.Details.Events!.Add(new SpanEvent(IsElsewhere(e.Endpoint, part) ? $"{e.Endpoint!.Service}: {e.Describe()}" : e.Describe(), e.Time));
        }
        return parts;
    }

    private static bool IsElsewhere(ServiceEndpoint? named, FinishedSpan span) => named is not null && named.Service != span.Endpoint.Service;

    private static IEnumerable<SpanTag> ExtraTags(FinishedSpan span)
    {
        if (span.Status == SpanStatus.Ok)
            yield return new SpanTag("status.code", new TagValue("ok"));
        foreach ((int index, SpanLink link) in span.Links.Index())
            yield return new SpanTag($"link.{index}", new TagValue(link.ToString()));
    }

    /// <summary>Null unless the events both open and close that side.</summary>
    private static FinishedSpan? OtherSide(FinishedSpan span, ServiceEndpoint service, IEnumerable<SpanEvent> events)
    {
        SpanKind kind = span.Kind == SpanKind.Server ? SpanKind.Client : SpanKind.Server;
        long start = events.FirstOrDefault(e => e.Value == EventNames.Opening(kind))?.Time ?? 0;
        long end = events.LastOrDefault(e => e.Value == EventNames.Closing(kind))?.Time ?? 0;
        if (start == 0 || end == 0)
            return null;
        return new FinishedSpan(span.TraceId, span.Id, span.ParentBits, service, start)
        {
            Name = span.Name,
            Kind = kind,
            Shared = kind == SpanKind.Server,
            EndTime = Math.Max(end, start + UnixTicks.PerMicrosecond),
            Ending = SpanEnding.Finished,
        };
    }
}
