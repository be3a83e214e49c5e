namespace Tapping;

/// <summary>OTLP's spans, as protobuf.</summary>
internal sealed class OtlpTraceFormat(IReadOnlyDictionary<string, string> resource) : OtlpFormat<FinishedTrace>(resource)
{
    private const int AttributeField = 9;
    private const int Sampled = 0x01, Random = 0x02, KnowsIfRemote = 0x100, IsRemote = 0x200;

    public override int CountOf(FinishedTrace item) => item.SpanArray.Length;

    public override object? Encode(FinishedTrace item, int index, ByteBuffer buffer)
    {
        FinishedSpan span = item.SpanArray[index];
        VendorState? vendor = item.Source.Inherited?.Vendor;
        int start = buffer.Begin(EntryField);
        buffer.Id(1, span.TraceId);
        buffer.Id(2, span.Id);
        if (vendor?.TraceState is { } state)
            buffer.Text(3, state);
        if (span.ParentBits != 0)
            buffer.Id(4, span.ParentBits);
        buffer.Text(5, span.Name.Length > 0 ? span.Name : "unnamed");
        buffer.Varint(6, span.Kind switch { SpanKind.Server => 2, SpanKind.Client => 3, SpanKind.Producer => 4, SpanKind.Consumer => 5, _ => 1 });
        buffer.Fixed64(7, Nanos(span.StartTime));
        buffer.Fixed64(8, Nanos(span.EndTime));
        WriteTags(span, buffer);
        if (span.Remote is { } remote)
            WriteRemote(span, remote, buffer);
        if (span.Details is { } details)
            WriteDetails(span, details, buffer);
        if (span.Status != SpanStatus.Unset)
            WriteStatus(span, buffer);
        buffer.Fixed32(16, Sampled | (vendor?.IsRandom == true ? Random : 0) | KnowsIfRemote | (span.ParentBits != 0 && item.IsEntry(span) ? IsRemote : 0));
        buffer.End(start);
        return span.Endpoint.Service;
    }

    private static bool IsExceptionKey(string key) => key is TagKeys.ExceptionType or TagKeys.ExceptionMessage or TagKeys.ExceptionStack;

    private static void WriteTags(FinishedSpan span, ByteBuffer proto)
    {
        bool hasException = false;
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            string key = tag.FlatKey;
            if (IsExceptionKey(key))
                hasException = true;
            else if (key != TagKeys.Error && (tag.Endpoint is null || span.Tag(key) is null))
                WriteAttribute(AttributeField, key, tag.Value, proto);
        }
        // OpenTelemetry's tools look for an exception among the events.
        if (hasException)
            WriteEvent(new SpanEvent("exception", span.EndTime, null, [.. span.Tags.Where(tag => IsExceptionKey(tag.FlatKey))]), proto);
    }

    private static void WriteRemote(FinishedSpan span, ServiceEndpoint remote, ByteBuffer proto)
    {
        bool isClient = span.Kind == SpanKind.Server;
        if (remote.Service.Length > 0)
            WriteUnlessTagged("peer.service", new TagValue(remote.Service));
        if ((remote.Ip?.ToString() ?? (remote.Port != 0 ? remote.Service : null)) is { Length: > 0 } address)
            WriteUnlessTagged(isClient ? TagKeys.ClientAddress : TagKeys.ServerAddress, new TagValue(address));
        if (remote.Port != 0)
            WriteUnlessTagged(isClient ? "client.port" : "server.port", new TagValue(remote.Port));

        void WriteUnlessTagged(string key, TagValue value)
        {
            if (span.Tag(key) is null)
                WriteAttribute(AttributeField, key, value, proto);
        }
    }

    private static void WriteDetails(FinishedSpan span, SpanDetails details, ByteBuffer proto)
    {
        if (details.DroppedAnnotations > 0)
            proto.Varint(10, (ulong)details.DroppedAnnotations);
        foreach (SpanEvent e in details.Events?.Where(e => !e.IsImpliedBy(span)) ?? [])
            WriteEvent(e, proto);
        foreach (SpanLink link in details.Links ?? [])
        {
            int start = proto.Begin(13);
            proto.Id(1, link.Context.TraceId);
            proto.Id(2, link.Context.SpanId.Value);
            if (link.Context.TraceState is { } state)
                proto.Text(3, state);
            foreach (SpanTag attribute in link.Attributes)
                WriteAttribute(4, attribute.Key, attribute.Value, proto);
            proto.Fixed32(6, link.Context.Decision == true ? Sampled : 0);
            proto.End(start);
        }
    }

    private static void WriteEvent(SpanEvent e, ByteBuffer proto)
    {
        int start = proto.Begin(11);
        proto.Fixed64(1, Nanos(e.Time));
        proto.Text(2, e.Value);
        foreach (SpanTag attribute in e.Attributes)
            WriteAttribute(3, attribute.Key, attribute.Value, proto);
        if (e.Endpoint is { } place && !e.Attributes.Any(attribute => attribute.Key == OtlpVariables.ServiceName))
            WriteAttribute(3, OtlpVariables.ServiceName, new TagValue(place.Service), proto);
        proto.End(start);
    }

    private static void WriteStatus(FinishedSpan span, ByteBuffer proto)
    {
        int start = proto.Begin(15);
        if (span.FailureMessage is { } message)
            proto.Text(2, message);
        proto.Varint(3, span.Status == SpanStatus.Ok ? 1UL : 2);
        proto.End(start);
    }
}
