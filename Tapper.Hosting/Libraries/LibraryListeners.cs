namespace Tapping;

/// <summary>A host's listeners to what libraries announce for the whole process.</summary>
internal sealed class LibraryListeners(Tracer tracer) : IDisposable
{
    private readonly ActivityBridge? _activities = tracer.Options.ActivitySources.Count > 0 ? new ActivityBridge(tracer) : null;
    private readonly EntityFrameworkSpans? _sql = tracer.Options.EntityFramework ? new EntityFrameworkSpans(tracer) : null;

    public void Dispose()
    {
        _activities?.Dispose();
        _sql?.Dispose();
    }
}
