using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>The tracing calls. None of them throws because of data, load or a reporter.</summary>
public static partial class Tapper
{
    /// <summary>
    /// The tracer that <c>Start</c> and <c>Join</c> use. Unless you or a host set one, it is made on first use from the file
    /// named by <c>TAPPER_CONFIG</c>, else from <c>tapper.conf</c> beside the application, else with the defaults.
    /// </summary>
    /// <exception cref="TapperConfigurationException">That file is not valid.</exception>
    public static Tracer Default
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => DefaultTracer.Value;
        set => DefaultTracer.Value = value ?? throw new ArgumentNullException(nameof(value));
    }

    /// <inheritdoc cref="Tracer.Start"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId Start(
        string name, bool? sample = null, bool debug = false, SpanKind kind = SpanKind.Client, ServiceEndpoint? remote = null, ServiceEndpoint? endpoint = null,
        TimeSpan? ttl = null, IReporter? reporter = null, ReadOnlySpan<Delta> annotations = default,
        DateTimeOffset? timestamp = null, ISampler? sampler = null) =>
        Default.Start(name, sample, debug, kind, remote, endpoint, ttl, reporter, annotations, timestamp, sampler);

    /// <summary>Continues a caller's trace. An empty context starts a new one. The options are those of <see cref="Start"/>.</summary>
    public static TapperId Join(
        TraceContext context, string? name = null, SpanKind kind = SpanKind.Server, ServiceEndpoint? remote = null, ServiceEndpoint? endpoint = null,
        TimeSpan? ttl = null, IReporter? reporter = null, ReadOnlySpan<Delta> annotations = default,
        DateTimeOffset? timestamp = null, ISampler? sampler = null) =>
        Default.Join(context, name, kind, remote, endpoint, ttl, reporter, annotations, timestamp, sampler);

    /// <summary>Continues a caller's trace from its plain ids. The options are those of <see cref="Start"/>.</summary>
    public static TapperId Join(
        TraceId traceId, SpanId spanId, SpanId? parentId = null, bool? sample = null, bool debug = false, string? name = null,
        SpanKind kind = SpanKind.Server, ServiceEndpoint? remote = null, ServiceEndpoint? endpoint = null,
        TimeSpan? ttl = null, IReporter? reporter = null, ReadOnlySpan<Delta> annotations = default,
        DateTimeOffset? timestamp = null, ISampler? sampler = null) =>
        Default.Join(traceId, spanId, parentId, sample, debug, name, kind, remote, endpoint, ttl, reporter, annotations, timestamp, sampler);

    /// <summary>Starts a child span, and gives its id.</summary>
    /// <param name="id">The parent span.</param>
    /// <param name="name">The span's name.</param>
    /// <param name="local">The component that does the work, recorded as <c>lc</c>.</param>
    /// <param name="kind">The part that the span plays.</param>
    /// <param name="remote">The other side of the call.</param>
    /// <param name="annotations">Deltas for the span.</param>
    /// <param name="timestamp">When the span started, if not now.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId StartSpan(
        TapperId id, string name, string? local = null, SpanKind kind = SpanKind.Local, ServiceEndpoint? remote = null,
        ReadOnlySpan<Delta> annotations = default, DateTimeOffset? timestamp = null) =>
        SpanCalls.StartSpan(id, name, local, kind, remote, annotations, timestamp);

    /// <summary>Applies deltas to a span, and gives the same id back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId UpdateSpan(TapperId id, params ReadOnlySpan<Delta> deltas)
    {
        SpanCalls.Update(id, deltas, null);
        return id;
    }

    /// <summary>Applies deltas to a span, with events at the given time.</summary>
    public static TapperId UpdateSpan(TapperId id, DateTimeOffset timestamp, params ReadOnlySpan<Delta> deltas)
    {
        SpanCalls.Update(id, deltas, timestamp);
        return id;
    }

    /// <summary>Keeps or drops this process's part of a trace by hand. Calls to other services carry the decision from now on.</summary>
    public static void SetPriority(TapperId id, SamplingPriority priority) => SpanCalls.SetPriority(id, priority);

    /// <summary>Finishes a span, and gives its parent's id. Given a root, it finishes the trace.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TapperId FinishSpan(TapperId id, ReadOnlySpan<Delta> annotations = default, DateTimeOffset? timestamp = null) =>
        SpanCalls.FinishSpan(id, annotations, timestamp);

    /// <summary>Finishes the trace. Children that are still open end now, marked <c>unfinished</c>.</summary>
    /// <param name="id">Any span of the trace.</param>
    /// <param name="async">Lets children go on; the trace is then reported after one TTL without a call.</param>
    /// <param name="annotations">Deltas for the root span.</param>
    /// <param name="timestamp">When the root ended, if not now.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Finish(TapperId id, bool async = false, ReadOnlySpan<Delta> annotations = default, DateTimeOffset? timestamp = null) =>
        SpanCalls.Finish(id, async ? FinishMode.Async : FinishMode.Now, annotations, timestamp);
}
