using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The callers' side of one tracer: it decides whether a trace is recorded, and opens it.</summary>
internal sealed class Recorder
{
    private readonly ServiceEndpoint _endpoint;
    private readonly long _ttl;
    private readonly TraceClocks _clocks;
    private readonly bool _reportersShareSpans;
    private volatile bool _enabled = true;
    private volatile HeadSampler _sampler;

    public Recorder(RecorderSettings settings, HeadSampler sampler, CallbackWatch callbacks, IIntakeBell bell)
    {
        Warnings warnings = callbacks.Warnings;
        Callbacks = callbacks;
        (_endpoint, Limits, Time, _reportersShareSpans) = (settings.Endpoint, settings.Limits, settings.Time, settings.ReportersShareSpans);
        (_sampler, Warnings, Urls, SpeaksDatadog) = (sampler, warnings, settings.Urls, settings.SpeaksDatadog);
        WantsConventions = settings.WantsConventions;
        _ttl = Time.ToTimestampUnits(settings.Ttl);
        _clocks = new TraceClocks(Time);
        AsyncLifetime = Time.ToTimestampUnits(Limits.AsyncLifetime);
        ChunkSpans = Math.Max(1, Math.Min(Limits.ChunkSpans, Limits.SpansPerTrace / 2));
        WakeSize = Math.Min(ChunkSpans, 1024) * 2;
        InboxLimit = (int)Math.Clamp(Limits.SpansPerTrace * 8L, 65_536, 1 << 28);
        Counters = new TracerCounters(warnings);
        Intake = new Intake(Limits.LiveTraces, bell);
    }

    public bool Enabled { get => _enabled; set => _enabled = value; }

    public HeadSampler Sampler { get => _sampler; set => _sampler = value; }

    public TimeProvider Time { get; }

    public LimitOptions Limits { get; }

    public long AsyncLifetime { get; }

    public int ChunkSpans { get; }

    /// <summary>The size at which an inbox is handed to the actor although its trace goes on.</summary>
    public int WakeSize { get; }

    /// <summary>The size at which an inbox refuses updates, because the actor is not keeping up.</summary>
    public int InboxLimit { get; }

    public UrlScrubber Urls { get; }

    /// <summary>Whether every context states its priority, because Datadog's reporter or headers are in use.</summary>
    public bool SpeaksDatadog { get; }

    /// <summary>Whether a reporter sends <see cref="SpanConventions"/>.</summary>
    public bool WantsConventions { get; }

    /// <summary>The tracer that this belongs to, for integrations that have only an id.</summary>
    public object? Owner { get; init; }

    public string Service => _endpoint.Service;

    /// <summary>Whether a trace that is made current gets an <c>Activity</c>, as in a host.</summary>
    public bool ShowsActivity { get; set; }

    /// <summary>Set once the process has several hosts, which must then tell whose span an activity's parent is.</summary>
    public RecentSpans? Shown { get; set; }

    public Intake Intake { get; }

    public Warnings Warnings { get; }

    public CallbackWatch Callbacks { get; }

    public TracerCounters Counters { get; }

    public SpanLedger ConfiguredLedger { get; } = new();

    public SpanLedger PerTraceLedger { get; } = new();

    /// <summary>Set if a reporter would rather slow callers than drop spans.</summary>
    public Backpressure? Backpressure { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TapperId Start(bool? sample, bool debug, in StartOptions options, ReadOnlySpan<Delta> annotations)
    {
        if (!_enabled)
            return TapperId.Ignore;
        RandomIds random = RandomIds.Current;
        var head = new TraceHead { TraceId = random.NextTraceId(), SpanId = random.NextSpanId() };
        return Open(ref head, debug ? Verdict.Forced : sample switch { true => Verdict.Chosen, false => Verdict.Declined, null => null }, sample == false, options, annotations);
    }

    /// <summary>Continues a caller's trace. What the context lacks is made up, as for a new trace.</summary>
    public TapperId Join(in TraceContext context, in StartOptions options, ReadOnlySpan<Delta> annotations)
    {
        if (!_enabled)
            return TapperId.Ignore;
        if (context.IsOnlyLinked)
            return Join(default, options, [.. annotations, Annotate.Link(context with { IsOnlyLinked = false })]);
        RandomIds random = RandomIds.Current;
        bool hasTrace = !context.TraceId.IsEmpty;
        ulong caller = hasTrace ? context.SpanId.Value : 0;
        bool shared = caller != 0 && context.SpanIsShareable && options.Kind == SpanKind.Server
            && (options.Reporter is { } reporter ? ReporterTraits.SharesSpans(reporter) : _reportersShareSpans);
        ulong callersParent = context.ParentId?.Value ?? 0;
        var head = new TraceHead
        {
            TraceId = hasTrace ? context.TraceId : random.NextTraceId(),
            SpanId = shared ? caller : options.SpanId != 0 ? options.SpanId : random.NextSpanId(),
            ParentId = !shared ? caller : callersParent == caller ? 0 : callersParent,
            Shared = shared,
            Verdict = Verdict.CallerDropped,
            Inherited = context.Vendor is null && context.Baggage.Count == 0 && options.RequestId is null
                ? null
                : new Inheritance(context.Vendor, context.Baggage, options.RequestId),
        };
        if (options.IsIgnored)
            return new LocalTrace(this, head).Root;
        if (context.Decision == false)
            Counters.AddUnsampledByCaller();
        return Open(ref head, Verdict.FromCaller(context), options.IsDeclined, options, annotations);
    }

    /// <summary>Starts the trace of one call on a long connection, linked to the connection's, and with its baggage.</summary>
    public TapperId StartCall(TapperId connection, ulong spanId, object? subject, SpanKind kind, in DateTimeOffset? timestamp, ReadOnlySpan<Delta> annotations)
    {
        SpanOpening opening = subject as SpanOpening ?? new SpanOpening(subject as string ?? "", null, null);
        var options = new StartOptions(opening.Name, kind, opening.Remote, timestamp: timestamp) { SpanId = spanId, RequestId = connection.RequestId };
        Delta link = Annotate.Link(new TraceContext { TraceId = connection.TraceId, SpanId = connection.SpanId, Sampled = connection.Sampled });
        Delta component = string.IsNullOrEmpty(opening.Local) ? default : Annotate.Tag(TagKeys.LocalComponent, opening.Local);
        if (Join(default, options, [.. annotations, link, component]).Trace is not { } call)
            return TapperId.Ignore;
        call.Role = TraceRole.CallOnConnection;
        // As a child, so that finishing it leads back to the connection.
        return connection.Child(call, spanId);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TapperId Open(ref TraceHead head, Verdict? given, bool isDeclined, in StartOptions options, ReadOnlySpan<Delta> annotations)
    {
        HeadSampler sampler = _sampler;
        head.Verdict = given ?? sampler.Decide(head.TraceId, head.Inherited?.Vendor?.TraceState, options, _endpoint, annotations);
        bool isRecorded = head.Verdict.Sampled || (!isDeclined && (options.MayBeKeptSoon || sampler.RecordsPassedOver(options)));
        return isRecorded ? Record(head, options, annotations) : new LocalTrace(this, head).Root;
    }

    private TapperId Record(in TraceHead head, in StartOptions options, ReadOnlySpan<Delta> annotations)
    {
        long now = Time.GetTimestamp();
        long ttl = options.Ttl is { Ticks: > 0 } own ? Time.ToTimestampUnits(own) : _ttl;
        ServiceEndpoint endpoint = options.Endpoint is { } given ? Bounded(given) : _endpoint;
        var trace = new RecordedTrace(this, head, _clocks.At(now), now, ttl, endpoint, options.Reporter);
        if (options.IsHeld)
            trace.Hold();
        object? subject = SpanOpening.Of(options.Name, null, options.Remote);
        return Intake.Admit(trace, subject, options.Kind, options.Timestamp, annotations) is { } refusal
            ? new DroppedTrace(this, head, trace.Ledger, refusal).Root
            : trace.Root;
    }

    private ServiceEndpoint Bounded(ServiceEndpoint endpoint)
    {
        if (endpoint.Service.Length <= Limits.ValueLength)
            return endpoint;
        Counters.AddTruncatedValue();
        return new ServiceEndpoint(SafeText.Cut(endpoint.Service, Limits.ValueLength), endpoint.Ip, endpoint.Port);
    }
}
