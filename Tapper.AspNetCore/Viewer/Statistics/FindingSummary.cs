namespace Tapping;

/// <summary>A finding without its spans, which it would keep alive past the viewer's bounds.</summary>
internal sealed record FindingSummary(string Kind, string Message, string? Subject, string Advice, string Fingerprint, CodeLocation? Location, long CostTicks)
{
    public static FindingSummary Of(Finding finding) =>
        new(finding.Kind, finding.Message, finding.Subject, finding.Advice, finding.Fingerprint, finding.Location, finding.Cost.Ticks);
}
