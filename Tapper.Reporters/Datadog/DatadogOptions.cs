namespace Tapping;

/// <summary>Reports to a Datadog agent. Its URL may be <c>unix:///path</c>. What is not set comes from the <c>DD_*</c> variables.</summary>
public sealed class DatadogOptions : HttpReporterOptions
{
    /// <summary>The type of each service's spans, such as <c>db</c> for <c>orders-db</c>.</summary>
    public IDictionary<string, string> Services { get; } = new Dictionary<string, string>();

    /// <summary>Tags for every span.</summary>
    public IDictionary<string, string> Tags { get; } = new Dictionary<string, string>();

    internal override string TypeName => "datadog";

    internal override bool SupportsSharedSpans => false;

    internal override bool WantsPassedOver => true;

    internal override bool WantsConventions => true;

    internal override IDestination<FinishedTrace> CreateDestination(DestinationContext context)
    {
        Dictionary<string, string> tags = CommonTags(context.Variables, context.Env, context.Version);
        var spans = new DatadogSpan(context.Endpoint.Service, new Dictionary<string, string>(Services), tags);
        HttpTarget target = DatadogVariables.Target(Url ?? DatadogVariables.AgentUrl(context.Variables), context.Variables, Headers, Handler);
        var reply = new AgentReply(context.Rates, tags.GetValueOrDefault("env"));
        return new HttpDestination<FinishedTrace>(new DatadogWireFormat(spans, reply), target.NewSender(context.Time));
    }

    internal Dictionary<string, string> CommonTags(Variables variables, string? env, string? version)
    {
        Dictionary<string, string> tags = DatadogVariables.Tags(variables);
        foreach ((string key, string value) in Tags)
            tags[key] = value;
        if (env is not null)
            tags["env"] = env;
        if (version is not null)
            tags["version"] = version;
        tags.TryAdd("language", "dotnet");
        tags.Remove("service");
        return tags;
    }

    internal override void Check(Action<string, string> problem) => HttpTarget.Check(DatadogVariables.IsSocket(Url) ? null : Url, Headers, problem);
}
