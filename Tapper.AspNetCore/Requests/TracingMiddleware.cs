using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>Runs each request in its trace.</summary>
internal sealed class TracingMiddleware(RequestDelegate next, RequestSettings settings)
{
    private readonly RequestStarter _starter = new(settings);

    public Task InvokeAsync(HttpContext context)
    {
        using FrameStore.SavedTop saved = FrameStore.Save();
        return TraceAsync(context);
    }

    // This method is async, so the id is gone from the connection's flow when it returns.
    private async Task TraceAsync(HttpContext context)
    {
        TracedRequest? request = settings.Tracer.Enabled ? _starter.Start(context) : null;
        if (request is null)
            Ambient.EnterAbove(null, TapperId.Ignore, isShown: false);
        try
        {
            await next(context).ConfigureAwait(false);
        }
        catch (Exception fault)
        {
            request?.End(fault);
            throw;
        }

        request?.End(null);
    }
}
