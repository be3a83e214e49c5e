namespace Tapping;

/// <summary>The ids of the latest spans that a tracer showed as activities. A newer one may take an older one's place.</summary>
internal sealed class RecentSpans
{
    private readonly ulong[] _ids = new ulong[4096];

    public void Add(SpanId id) => PlaceOf(id) = id.Value;

    public bool Contains(SpanId id) => !id.IsEmpty && PlaceOf(id) == id.Value;

    private ref ulong PlaceOf(SpanId id) => ref _ids[id.Value % (ulong)_ids.Length];
}
