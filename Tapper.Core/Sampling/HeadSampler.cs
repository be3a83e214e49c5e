namespace Tapping;

/// <summary>The decision at a trace's start, under one version of the sampling settings.</summary>
internal sealed class HeadSampler(SamplingOptions options, Warnings warnings)
{
    private readonly SampleRate _rate = new(options.Rate);
    private readonly ISampler? _own = options.Sampler;

    public bool ShouldSample(TraceId traceId, in StartOptions start, ServiceEndpoint endpoint) =>
        _own is null ? _rate.Keeps(traceId) : Ask(_own, traceId, start, endpoint);

    private bool Ask(ISampler sampler, TraceId traceId, in StartOptions start, ServiceEndpoint endpoint)
    {
        try
        {
            return sampler.ShouldSample(new SamplingRequest(traceId, (start.Endpoint ?? endpoint).Service, start.Name ?? "", start.Kind));
        }
        catch (Exception fault)
        {
            warnings.Raise("sampler", $"The sampler {sampler.GetType().Name} threw {SafeText.Describe(fault)}. Until that is fixed, tapper.sampling.rate decides.");
            return _rate.Keeps(traceId);
        }
    }
}
