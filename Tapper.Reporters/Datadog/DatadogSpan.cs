using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>One span at a time in Datadog's terms, under the keys that its UI reads.</summary>
internal sealed class DatadogSpan(IReadOnlyDictionary<string, string> serviceTypes, IReadOnlyDictionary<string, string> commonTags)
{
    public const string PriorityKey = "_sampling_priority_v1";

    private readonly List<SpanTag> _fields = [];
    private readonly KeySet _interpreted = new(
    [
        .. commonTags.Keys,
        TagKeys.Resource, TagKeys.SpanType, TagKeys.SqlQuery, TagKeys.HttpMethod, TagKeys.HttpPath, TagKeys.HttpStatusCode,
        TagKeys.Error, TagKeys.ExceptionType, TagKeys.ExceptionMessage, TagKeys.ExceptionStack, PriorityKey, DatadogTags.UpperTraceId,
    ]);

    private readonly KeySet _commonKeys = new(commonTags.Keys);
    private readonly bool _hasNoTypes = serviceTypes.Count == 0;
    private FinishedSpan? _plain;
    private string? _method;
    private string? _query;
    private string? _resource;

    public IReadOnlyDictionary<string, string> CommonTags => commonTags;

    public string Name { get; private set; } = "";

    public string Resource { get; private set; } = "";

    public string? Type { get; private set; }

    /// <summary>False if the span overrides a common tag, and so has them all among its fields.</summary>
    public bool TakesCommonTags { get; private set; }

    public ReadOnlySpan<SpanTag> Fields => _plain is null ? CollectionsMarshal.AsSpan(_fields) : _plain.TagSpan;

    public void Load(FinishedSpan span, FinishedTrace trace, bool isTopLevel)
    {
        (_plain, _method, _query, _resource, Type, TakesCommonTags) = (null, null, null, null, null, true);
        if (!isTopLevel && span != trace.SpanArray[0] && IsPlain(span))
        {
            (_plain, Name, Resource) = (span, span.Name, span.Name);
            return;
        }
        _fields.Clear();
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            if (tag.Endpoint is not null)
                Offer(tag.FlatKey, tag.Value, span);
            else if (_interpreted.Contains(tag.Key))
                Interpret(tag, span);
            else
                _fields.Add(tag);
        }
        if (!TakesCommonTags)
        {
            foreach ((string key, string value) in commonTags)
                Offer(key, value);
        }
        Classify(span);
        if (span.Remote is { } remote)
            AddRemote(span.Kind, remote);
        if (DatadogJson.Events(span) is { } events)
            Offer("events", events);
        if (DatadogJson.Links(span) is { } links)
            Offer("_dd.span_links", links);
        if (isTopLevel)
            Offer("_dd.top_level", new TagValue(1));
        if (span == trace.SpanArray[0])
            AddDecision(trace);
    }

    /// <summary>True for the usual child span, whose tags are its fields as they stand.</summary>
    private bool IsPlain(FinishedSpan span)
    {
        foreach (ref readonly SpanTag tag in span.TagSpan)
        {
            if (tag.Endpoint is not null || _interpreted.Contains(tag.Key))
                return false;
        }
        return span is { Kind: SpanKind.Local, Remote: null, Details: null } && (_hasNoTypes || !serviceTypes.ContainsKey(span.Endpoint.Service));
    }

    private void Interpret(in SpanTag tag, FinishedSpan span)
    {
        switch (tag.Key)
        {
            case TagKeys.Resource:
                _resource = tag.Value.ToString();
                return;
            case TagKeys.SpanType:
                Type = tag.Value.ToString();
                return;
            case TagKeys.HttpStatusCode:
                Offer(tag.Key, tag.Value.ToString());
                return;
            case TagKeys.Error:
                Offer("error.message", span.FailureMessage, span);
                return;
            case TagKeys.ExceptionType or TagKeys.ExceptionStack:
                Offer(tag.Key == TagKeys.ExceptionType ? "error.type" : "error.stack", tag.Value, span);
                return;
            case TagKeys.ExceptionMessage when tag.Value.Text == span.FailureMessage:
            case PriorityKey or DatadogTags.UpperTraceId:
                return;
            case TagKeys.HttpPath:
                Offer(TagKeys.HttpUrl, span.Tag(TagKeys.HttpQuery) is { } query ? $"{tag.Value}?{query}" : tag.Value.ToString(), span);
                break;
            case TagKeys.HttpMethod:
                _method = tag.Value.ToString();
                break;
            case TagKeys.SqlQuery:
                _query = tag.Value.ToString();
                break;
        }
        TakesCommonTags &= !_commonKeys.Contains(tag.Key);
        _fields.Add(tag);
    }

    private void Classify(FinishedSpan span)
    {
        bool isHttp = _method is not null && span.Kind is SpanKind.Server or SpanKind.Client;
        // Datadog shows one operation for a service and lists its resources, so a route must not be the operation.
        Name = !isHttp || !span.Name.StartsWith(_method!, StringComparison.Ordinal) ? span.Name : span.Kind == SpanKind.Server ? "http.server.request" : "http.client.request";
        Resource = _resource ?? _query ?? span.Name;
        Type ??= (_hasNoTypes ? null : serviceTypes.GetValueOrDefault(span.Endpoint.Service)) ?? (_query is not null ? "sql" : span.Kind switch
        {
            SpanKind.Server => "web",
            SpanKind.Client when isHttp => "http",
            SpanKind.Producer or SpanKind.Consumer => "queue",
            _ => null,
        });
        Offer("span.kind", span.Kind switch { SpanKind.Server => "server", SpanKind.Client => "client", SpanKind.Producer => "producer", SpanKind.Consumer => "consumer", _ => null });
    }

    private void AddRemote(SpanKind kind, ServiceEndpoint remote)
    {
        Offer("peer.service", remote.Service.Length > 0 ? remote.Service : null);
        Offer(kind == SpanKind.Server ? "http.client_ip" : "out.host", remote.Ip?.ToString() ?? (remote.Port != 0 ? remote.Service : null));
        if (remote.Port != 0)
            Offer(kind == SpanKind.Server ? "network.client.port" : "network.destination.port", new TagValue(remote.Port));
    }

    private void AddDecision(FinishedTrace trace)
    {
        Verdict verdict = trace.Verdict;
        if (verdict.Rate is { } rate)
            Offer(verdict.Maker == Verdict.ByRule ? "_dd.rule_psr" : "_dd.agent_psr", new TagValue(rate));
        if (verdict.Limit is { } limit)
            Offer("_dd.limit_psr", new TagValue(limit.AllowedShare));
        if (verdict.Sampled)
            Offer(DatadogTags.DecisionMaker, verdict.Maker);
        if (trace.Source.Inherited?.Vendor is not { } vendor)
            return;
        Offer("_dd.origin", vendor.DatadogOrigin);
        Offer("_dd.propagation_error", vendor.DatadogError);
        foreach ((string key, string value) in DatadogTags.Pairs(new TraceContext { Sampled = verdict.Sampled, Vendor = vendor }))
            Offer(key, value);
    }

    private void Offer(string key, string? value, FinishedSpan? owner = null)
    {
        if (value is not null)
            Offer(key, new TagValue(value), owner);
    }

    /// <summary>Adds a field unless it is taken, also by a tag of the owner that is still to come.</summary>
    private void Offer(string key, TagValue value, FinishedSpan? owner = null)
    {
        foreach (ref readonly SpanTag field in Fields)
        {
            if (field.Key == key)
                return;
        }
        if (owner?.Tag(key) is null)
            _fields.Add(new SpanTag(key, value));
    }
}
