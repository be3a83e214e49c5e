using System.Runtime.Serialization;

namespace Tapping;

/// <summary>Whose function of the trace id a rate uses, and so whose tracers keep the same traces at the same rate.</summary>
public enum SamplingAgreement
{
    /// <summary>Datadog's.</summary>
    Datadog,

    /// <summary>That of OpenTelemetry's consistent sampler, with its threshold in <c>tracestate</c>.</summary>
    [EnumMember(Value = "opentelemetry")]
    OpenTelemetry,
}
