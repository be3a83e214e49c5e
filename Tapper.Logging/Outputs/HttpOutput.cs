using System.Text;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Posts entries through a reporter actor of the tracer.</summary>
internal sealed class HttpOutput(Tracer tracer, HttpLogOptions options) : IOutputLine
{
    private const string OldTimberPath = "/frames";

    private readonly SideChannel<LogEntry> _channel = tracer.OpenChannel("logs", Destination(tracer.Options, options), options);

    public LogLevel MinLevel { get; private set; }

    public ReporterStats Stats => _channel.Stats;

    public void Configure(LoggingOptions options) => MinLevel = options.Http.IsOn ? options.Http.MinLevel : LogLevel.None;

    public void Add(LogEntry entry)
    {
        // A user's client may log each request, and every batch would then cause another.
        if (!Ambient.IsReporting)
            _channel.Add(entry);
    }

    public Task<bool> FlushAsync() => _channel.FlushAsync();

    public Task StopAsync()
    {
        Task flushed = _channel.FlushAsync();
        _channel.Refuse();
        return flushed;
    }

    private static HttpDestination<LogEntry> Destination(TracerOptions tracer, HttpLogOptions options)
    {
        var problems = new Problems();
        var variables = new Variables(tracer.ReadVariable, (name, cause) => problems.Add(name, cause));
        var context = new DestinationContext(new ServiceEndpoint(tracer.ServiceOrDefault), tracer.Env, tracer.Version, tracer.TimeProvider, variables);
        Uri? url = options.Format != HttpLogFormat.Msgpack ? options.Url
            : HttpTarget.WithDefaultPath(options.Url!, options.SourceId is null ? OldTimberPath : $"/sources/{Uri.EscapeDataString(options.SourceId)}/frames");
        KeyValuePair<string, string>[] headers = [.. Authorization(options.ApiKey, url), .. options.Headers];
        (WireFormat<LogEntry> format, HttpTarget target) = options.Format switch
        {
            HttpLogFormat.Otlp => (new OtlpLogFormat(context.Endpoint.Service, OtlpVariables.Resource(context, [])), new OtlpVariables(variables, "logs").Target(url, headers, options.Gzip, null)),
            _ => (options.Format == HttpLogFormat.Json ? new JsonLinesFormat() : (WireFormat<LogEntry>)new TimberFormat(), new HttpTarget(url!, headers, options.Gzip ?? false, null)),
        };
        problems.ThrowIfAny();
        return new HttpDestination<LogEntry>(format, new HttpSender(target with { Client = options.Client }, tracer.TimeProvider));
    }

    private static KeyValuePair<string, string>[] Authorization(string? key, Uri? url) => key is null ? []
        : [new("Authorization", url?.AbsolutePath == OldTimberPath ? $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(key))}" : $"Bearer {key}")];
}
