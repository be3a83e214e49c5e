using System.Diagnostics;

namespace Tapping;

/// <summary>Gives each HTTP call a client span and trace headers. Clients from <c>IHttpClientFactory</c> have one already.</summary>
public sealed class TapperHandler : DelegatingHandler
{
    private static readonly ActivitySource s_dotNetSource = new("System.Net.Http");

    /// <summary>A handler whose inner handler is set later.</summary>
    public TapperHandler()
    {
    }

    /// <summary>A handler that sends through another.</summary>
    public TapperHandler(HttpMessageHandler innerHandler)
        : base(innerHandler)
    {
    }

    /// <summary>The tracer for calls made outside any trace, each of which starts one. Default: <see cref="Tapper.Default"/>.</summary>
    public Tracer? Tracer { get; init; }

    /// <inheritdoc/>
    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        OutgoingCall call = Begin(request);
        try
        {
            return call.End(await base.SendAsync(request, cancellationToken).ConfigureAwait(false));
        }
        catch (Exception fault)
        {
            call.Fail(fault);
            throw;
        }
    }

    /// <inheritdoc/>
    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        Activity? outer = Activity.Current;
        OutgoingCall call = Begin(request);
        try
        {
            return call.End(base.Send(request, cancellationToken));
        }
        catch (Exception fault)
        {
            call.Fail(fault);
            throw;
        }
        finally
        {
            Activity.Current = outer;
        }
    }

    private OutgoingCall Begin(HttpRequestMessage request)
    {
        var call = OutgoingCall.Start(request, Tracer);
        // With an Activity, .NET would add a traceparent for a span that nobody reports, and replace ours on a retry
        // or redirect. Another tracer that listens to .NET's client spans needs it, though.
        if (call.IsTraced && Activity.Current is not null && !s_dotNetSource.HasListeners())
            Activity.Current = null;
        return call;
    }
}
