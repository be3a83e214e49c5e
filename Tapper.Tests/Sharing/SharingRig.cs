namespace Tapping;

/// <summary>Tracers that keep only failures, and share a channel.</summary>
public abstract class SharingRig : IDisposable
{
    private readonly List<Rig> _rigs = [];

    private protected FakeChannel Channel { get; } = new();

    public void Dispose()
    {
        _rigs.ForEach(rig => rig.Dispose());
        GC.SuppressFinalize(this);
    }

    private protected static TapperId Finished(TapperId id, params Delta[] annotations)
    {
        Tapper.Finish(id, annotations: annotations);
        return id;
    }

    private protected static async Task<string[]> NamesAsync(Rig rig) => [.. (await rig.SpansAsync()).Select(span => span.Name).Order()];

    private protected async Task<Rig> NewAsync(string settings = "", Action<TracerOptions> configure = null)
    {
        _rigs.Add(new Rig($"sampling {{ rate = 0, keep.errors = on }}\n{settings}", options =>
        {
            options.Sampling.Share.Channel = Channel;
            configure?.Invoke(options);
        }));
        await Wait.Until(() => !Channel.IsConnected || Channel.Subscribers == _rigs.Count);
        return _rigs[^1];
    }

    /// <summary>As if another instance had kept them.</summary>
    private protected void Announce(params TapperId[] ids) => Channel.Deliver(KeepMessage.Write([.. ids.Select(id => id.TraceId)]));
}
