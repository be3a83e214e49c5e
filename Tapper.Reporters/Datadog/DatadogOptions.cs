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

    internal override IDestination<FinishedTrace> CreateDestination(DestinationContext context)
    {
        Dictionary<string, string> tags = DatadogVariables.Tags(context.Variables);
        foreach ((string key, string value) in Tags)
            tags[key] = value;
        if (context.Env is { } env)
            tags["env"] = env;
        if (context.Version is { } version)
            tags["version"] = version;
        tags.Remove("service");
        return new HttpDestination<FinishedTrace>(
            new DatadogWireFormat(new DatadogSpan(new Dictionary<string, string>(Services), tags), new AgentReply(context.Rates, tags.GetValueOrDefault("env"))),
            new HttpSender(DatadogVariables.Target(Url ?? DatadogVariables.AgentUrl(context.Variables), Headers, Handler), context.Time));
    }

    internal override void Check(Action<string, string> problem) => HttpTarget.Check(DatadogVariables.IsSocket(Url) ? null : Url, Headers, problem);
}
