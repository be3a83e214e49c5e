using System.Globalization;

namespace Tapping;

/// <summary>Datadog's <c>x-datadog-*</c> headers.</summary>
internal sealed class DatadogFormat() : HeaderFormat("datadog")
{
    private const string TraceIdHeader = "x-datadog-trace-id";
    private const string ParentHeader = "x-datadog-parent-id";
    private const string PriorityHeader = "x-datadog-sampling-priority";
    private const string OriginHeader = "x-datadog-origin";
    private const string TagsHeader = "x-datadog-tags";

    public override IReadOnlyList<string> HeaderNames { get; } = [TraceIdHeader, ParentHeader, PriorityHeader, OriginHeader, TagsHeader];

    public override TraceContext Extract<TCarrier>(TCarrier carrier, Func<TCarrier, string, string?> getHeader)
    {
        if (!TryReadId(FirstValue(getHeader(carrier, TraceIdHeader)), out ulong low) || low == 0)
            return default;
        string? origin = DatadogTags.CheckOrigin(FirstValue(getHeader(carrier, OriginHeader)).ToString());
        ReadOnlySpan<char> priorityText = FirstValue(getHeader(carrier, PriorityHeader));
        SamplingPriority? priority = DatadogTags.ReadPriority(priorityText);
        // Datadog's synthetic tests have no span of their own.
        bool needsParent = origin?.StartsWith("synthetics", StringComparison.Ordinal) != true;
        if (!TryReadId(FirstValue(getHeader(carrier, ParentHeader)), out ulong parent))
            return default;
        bool isPriorityUnreadable = priority is null && !priorityText.IsEmpty;
        if ((parent == 0 && needsParent) || isPriorityUnreadable)
            return default;
        (ulong high, string? tags, string? error) = DatadogTags.Read(getHeader(carrier, TagsHeader));
        return new TraceContext
        {
            TraceId = new TraceId(high, low),
            SpanId = new SpanId(parent),
            Sampled = priority is null ? null : priority > 0,
            Priority = priority,
            Vendor = VendorState.OrNull(new() { DatadogOrigin = origin, DatadogTags = tags, DatadogError = error }),
        };
    }

    public override void Inject<TCarrier>(TraceContext context, TCarrier carrier, Action<TCarrier, string, string> setHeader)
    {
        if (!context.HasIds || context.TraceId.Low == 0)
            return;
        setHeader(carrier, TraceIdHeader, context.TraceId.Low.ToString(CultureInfo.InvariantCulture));
        setHeader(carrier, ParentHeader, context.SpanId.Value.ToString(CultureInfo.InvariantCulture));
        if (DatadogTags.WritePriority(context) is { } priority)
            setHeader(carrier, PriorityHeader, priority);
        if (context.Vendor?.DatadogOrigin is { } origin)
            setHeader(carrier, OriginHeader, origin);
        if (DatadogTags.Write(context) is { } tags)
            setHeader(carrier, TagsHeader, tags);
    }

    // Some tracers write the same 64 bits as a signed number.
    private static bool TryReadId(ReadOnlySpan<char> text, out ulong id)
    {
        if (text is not ['-', ..])
            return ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out id) || text.IsEmpty;
        bool isNumber = long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long signed);
        id = unchecked((ulong)signed);
        return isNumber;
    }
}
