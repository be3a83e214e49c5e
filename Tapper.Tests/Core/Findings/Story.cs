namespace Tapping;

/// <summary>Builds one trace on a fake clock, a span after another.</summary>
internal sealed class Story(Rig rig, string name = "GET /orders/{id}")
{
    public TapperId Root { get; } = rig.Tracer.Start(name, kind: SpanKind.Server);

    public Story Query(string sql, double milliseconds = 2, TapperId? under = null, params Delta[] more) =>
        Span(under ?? Root, "SELECT", milliseconds, [Annotate.SqlQuery(sql), .. more]);

    public Story Get(string url, double milliseconds = 2, int status = 200, string method = "GET") => Span(Root, method, milliseconds,
    [
        Annotate.HttpMethod(method), Annotate.HttpUrl(url), Annotate.HttpStatusCode(status), status >= 400 ? Annotate.ErrorMessage($"{status}") : default,
    ]);

    public Story Rpc(string method, int status = 0) =>
        Span(Root, method, 2, [Annotate.Tag("rpc.system", "grpc"), Annotate.Tag("rpc.grpc.status_code", status)]);

    public Story Times(int times, Action<Story, int> step)
    {
        for (int i = 0; i < times; i++)
            step(this, i);
        return this;
    }

    public Story Wait(double milliseconds)
    {
        rig.Pass(milliseconds);
        return this;
    }

    public Task<FinishedTrace> FinishAsync()
    {
        Tapper.Finish(Root);
        return rig.Reporter.NextAsync(trace => trace.Root?.SpanId == Root.SpanId);
    }

    public async Task<IReadOnlyList<Finding>> FindingsAsync() => (await FinishAsync()).Findings;

    public Story Span(TapperId parent, string spanName, double milliseconds, Delta[] annotations)
    {
        TapperId id = Tapper.StartSpan(parent, spanName, kind: SpanKind.Client, annotations: annotations);
        rig.Pass(milliseconds);
        Tapper.FinishSpan(id);
        return this;
    }
}
