using System.Globalization;

namespace Tapping;

/// <summary>The findings of one trace as they are gathered, and what the rules share in wording them.</summary>
internal sealed class FindingList(FinishedTrace trace, FindingOptions options)
{
    private const int LongestName = 100;
    private const int LongestSubject = 500;

    private Dictionary<ulong, FinishedSpan>? _byId;

    public FinishedTrace Trace => trace;

    public FindingOptions Options => options;

    public List<Finding> All { get; } = [];

    /// <summary>Such as "212 ms" or "1.5 s".</summary>
    public static string Show(long ticks)
    {
        double milliseconds = UnixTicks.ToMilliseconds(ticks);
        return milliseconds switch
        {
            < 10 => string.Create(CultureInfo.InvariantCulture, $"{milliseconds:0.#} ms"),
            < 1000 => string.Create(CultureInfo.InvariantCulture, $"{Math.Floor(milliseconds)} ms"),
            _ => string.Create(CultureInfo.InvariantCulture, $"{milliseconds / 1000:0.#} s"),
        };
    }

    public static string NameOf(FinishedSpan span) => span.Name.Length == 0 ? "a span without a name" : SafeText.Cut(span.Name, LongestName);

    /// <summary>The ticks in which at least one of the spans was running.</summary>
    public static long TimeOf(IEnumerable<FinishedSpan> spans)
    {
        long total = 0;
        long reached = 0;
        foreach (FinishedSpan span in spans.OrderBy(span => span.StartTime))
        {
            total += Math.Max(0, span.EndTime - Math.Max(span.StartTime, reached));
            reached = Math.Max(reached, span.EndTime);
        }

        return total;
    }

    /// <summary>Null if the parent is in another process or another chunk.</summary>
    public FinishedSpan? ParentOf(FinishedSpan span)
    {
        if (_byId is null)
        {
            _byId = new Dictionary<ulong, FinishedSpan>(trace.SpanArray.Length);
            foreach (FinishedSpan each in trace.SpanArray)
                _byId.TryAdd(each.Id, each);
        }

        return _byId.GetValueOrDefault(span.ParentBits);
    }

    /// <summary>Such as " under GET /orders/{id}"; empty if the parent is not known.</summary>
    public string Under(FinishedSpan span) => ParentOf(span) is { } parent ? $" under {NameOf(parent)}" : "";

    /// <param name="kind">One of <see cref="FindingKinds"/>.</param>
    /// <param name="spans">The spans that show it, of which the first gives its place in the trace.</param>
    /// <param name="ticks">The time that it cost.</param>
    /// <param name="text">What to tell the user.</param>
    /// <param name="identity">What tells it from another problem of this kind at this place.</param>
    public void Add(string kind, IReadOnlyList<FinishedSpan> spans, long ticks, FindingText text, string identity)
    {
        if (options.Ignore.Contains(kind))
            return;
        All.Add(new Finding
        {
            Kind = kind,
            Message = text.Message,
            Subject = text.Subject is null ? null : SafeText.Cut(text.Subject, LongestSubject),
            Advice = text.Advice,
            Spans = spans,
            Cost = TimeSpan.FromTicks(ticks),
            Location = kind is FindingKinds.RepeatedQuery or FindingKinds.SlowQuery ? spans.FirstOrDefault(span => span.Location is not null)?.Location : null,
            Fingerprint = FingerprintOf(kind, spans[0], identity),
        });
    }

    private string FingerprintOf(string kind, FinishedSpan first, string identity)
    {
        var fingerprint = new Fingerprint();
        fingerprint.Add(kind);
        fingerprint.Add(trace.Source.Endpoint.Service);
        fingerprint.Add(identity);
        // A stall is the process's problem and a full mailbox the actor's, whichever request meets them.
        if (kind is not (FindingKinds.RuntimeStall or FindingKinds.MailboxWait))
        {
            fingerprint.Add(Fingerprint.WithoutIds(trace.Root?.Name ?? ""));
            fingerprint.Add(Fingerprint.WithoutIds(ParentOf(first)?.Name ?? ""));
        }

        return fingerprint.ToString();
    }
}

/// <inheritdoc cref="Finding"/>
internal readonly record struct FindingText(string Message, string Advice, string? Subject = null);
