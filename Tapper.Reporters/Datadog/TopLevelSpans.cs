namespace Tapping;

/// <summary>Finds the spans at which a trace enters a service. The agent would take every span whose parent is in another chunk for one.</summary>
internal sealed class TopLevelSpans
{
    private Dictionary<ulong, string>? _otherServices;

    public void Load(FinishedTrace trace)
    {
        _otherServices = null;
        foreach (FinishedSpan span in trace.SpanArray)
        {
            if (span.Endpoint.Service != trace.Source.Endpoint.Service)
                (_otherServices ??= [])[span.Id] = span.Endpoint.Service;
        }
    }

    public bool Includes(FinishedTrace trace, FinishedSpan span)
    {
        if (trace.IsEntry(span))
            return true;
        if (_otherServices is null)
            return false;
        string parentService = _otherServices.GetValueOrDefault(span.ParentBits, trace.Source.Endpoint.Service);
        return span.Endpoint.Service != parentService;
    }
}
