namespace Tapping;

/// <summary>A host's listeners to what libraries announce for the whole process.</summary>
internal sealed class LibraryListeners : IDisposable
{
    private readonly Tracer _tracer;
    private readonly ActivityBridge _activities;
    private readonly EntityFrameworkSpans? _entityFramework;
    private readonly SqlClientSpans? _sqlClient;

    public LibraryListeners(Tracer tracer)
    {
        _tracer = tracer;
        TracerOptions options = tracer.Options;
        tracer.IsHosted = true;
        tracer.Recorder.ShowsActivity = options.SetActivityCurrent;
        ActivityBaggage.OtherStore = OpenTelemetryApi.Found;
        KnownLibraries.TurnOnAzure(options);
        MessageBaggage.Install();
        HttpEvents.Listen();
        PlainActivities.Listen();
        _activities = new ActivityBridge(tracer);
        _entityFramework = options.EntityFramework ? new EntityFrameworkSpans(tracer) : null;
        _sqlClient = options.KnownLibraries ? new SqlClientSpans(tracer) : null;
        if (!ActivityFields.AreReachable)
        {
            tracer.Recorder.Warnings.Raise(
                "runtime",
                "This version of .NET does not let Tapper set an activity's ids, so logs and headers may name spans that are not reported. "
                + "Upgrade Tapper.");
        }
    }

    public void Dispose()
    {
        _tracer.IsHosted = false;
        _activities.Dispose();
        _entityFramework?.Dispose();
        _sqlClient?.Dispose();
    }
}
