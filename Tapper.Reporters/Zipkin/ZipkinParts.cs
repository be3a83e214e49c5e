namespace Tapping;

/// <summary>
/// Recasts what Zipkin has no field for. Links become tags, attributes join their event's text, and whatever
/// names another service moves to a span of that service with the same ids, as Zipkin itself does with v1.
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
        ServiceEndpoint Owner(ServiceEndpoint? named) => named ?? span.Endpoint;
        ILookup<string, SpanEvent> eventsOf = events.ToLookup(e => Owner(e.Endpoint).Service);
        ILookup<string, SpanTag> tagsOf = span.Tags.Concat(ExtraTags(span)).ToLookup(tag => Owner(tag.Endpoint).Service);
        IEnumerable<ServiceEndpoint?> named = [null, .. events.Select(e => e.Endpoint), .. span.Tags.Select(tag => tag.Endpoint)];
        foreach (ServiceEndpoint service in named.Select(Owner).DistinctBy(endpoint => endpoint.Service))
        {
            FinishedSpan part = ReferenceEquals(service, span.Endpoint) ? span.CopyHead() : OtherSide(span, service, eventsOf[service.Service]);
            foreach (SpanTag tag in tagsOf[service.Service].DistinctBy(tag => tag.Key))
                part.AppendTag(new SpanTag(tag.Key, tag.Value));
            if (eventsOf.Contains(service.Service))
                part.Details = new SpanDetails { Events = [.. eventsOf[service.Service].Select(e => new SpanEvent(e.Describe(), e.Time))] };
            yield return part;
        }
    }

    private static IEnumerable<SpanTag> ExtraTags(FinishedSpan span)
    {
        if (span.Status == SpanStatus.Ok)
            yield return new SpanTag("status.code", new TagValue("ok"));
        foreach ((int index, SpanLink link) in span.Links.Index())
            yield return new SpanTag($"link.{index}", new TagValue(link.ToString()));
    }

    private static FinishedSpan OtherSide(FinishedSpan span, ServiceEndpoint service, IEnumerable<SpanEvent> events)
    {
        SpanKind kind = span.Kind == SpanKind.Server ? SpanKind.Client : SpanKind.Server;
        long start = events.FirstOrDefault(e => e.Value == EventNames.Opening(kind))?.Time ?? 0;
        long end = events.LastOrDefault(e => e.Value == EventNames.Closing(kind))?.Time ?? 0;
        bool isCall = start != 0 && end != 0;
        return new FinishedSpan(span.TraceId, span.Id, span.ParentBits, service, isCall ? start : 0)
        {
            Name = span.Name,
            Kind = isCall ? kind : SpanKind.Local,
            Shared = isCall && kind == SpanKind.Server,
            EndTime = Math.Max(end, start + UnixTicks.PerMicrosecond),
            Ending = SpanEnding.Finished,
        };
    }
}
