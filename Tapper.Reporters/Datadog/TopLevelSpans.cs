namespace Tapping;

/// <summary>Finds the spans at which a trace enters a service. The agent would take every span whose parent is in another chunk for one.</summary>
internal sealed class TopLevelSpans
{
    private FinishedTrace? _trace;
    private Dictionary<ulong, string>? _otherServices;

    public bool Includes(FinishedTrace trace, FinishedSpan span)
    {
        string usual = trace.Source.Endpoint.Service;
        if (trace != _trace)
        {
            (_trace, _otherServices) = (trace, null);
            foreach (FinishedSpan member in trace.SpanArray)
            {
                if (member.Endpoint.Service != usual)
                    (_otherServices ??= [])[member.Id] = member.Endpoint.Service;
            }
        }
        return trace.IsEntry(span) || (_otherServices is not null && span.Endpoint.Service != _otherServices.GetValueOrDefault(span.ParentBits, usual));
    }
}
