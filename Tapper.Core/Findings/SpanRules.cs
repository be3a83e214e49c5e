namespace Tapping;

/// <summary>Finds what one span shows by itself: a long wait in a mailbox, or no end.</summary>
internal static class SpanRules
{
    private const string MailboxAdvice = "The actor is busy or blocked. Make its handlers quicker, or spread the work over more actors.";
    private const string UnfinishedAdvice = "Finish it on every path, as a using scope does. If its work is meant to go on, finish the trace with async: true.";
    private const string TimeoutAdvice =
        "Finish it on every path, as a using scope does. If its work is stuck, give it a timeout. If it is only slow, raise tapper.ttl.";

    /// <summary>In ticks; 0 for a span that is not a message's.</summary>
    public static long MailboxWaitOf(FinishedSpan span)
    {
        double milliseconds = span.Tag(TagKeys.MailboxWait) switch
        {
            { Type: TagType.Real } wait => wait.Real,
            { Type: TagType.Whole } wait => wait.Whole,
            _ => 0,
        };
        return milliseconds is > 0 and < 1e12 ? (long)Math.Round(milliseconds * TimeSpan.TicksPerMillisecond) : 0;
    }

    public static void AddMailboxWaits(FindingList found, List<FinishedSpan> messages)
    {
        foreach (IGrouping<string, FinishedSpan> alike in messages.GroupBy(span => span.Name))
        {
            FinishedSpan[] spans = [.. alike];
            // Messages wait side by side, so the longest wait is what the trace lost.
            long longest = spans.Max(MailboxWaitOf);
            string name = FindingList.NameOf(spans[0]);
            string message = spans.Length == 1
                ? $"The message {name} waited {FindingList.Show(longest)} for its actor."
                : $"The message {name} waited long for its actor {spans.Length} times, for up to {FindingList.Show(longest)}.";
            found.Add(FindingKinds.MailboxWait, spans, longest, new FindingText(message, MailboxAdvice), Fingerprint.WithoutIds(alike.Key));
        }
    }

    public static void AddUnfinished(FindingList found, List<FinishedSpan> unfinished)
    {
        // Those above it are only open because it is, so the innermost is the one to look at.
        HashSet<ulong> parents = [.. unfinished.Select(span => span.ParentBits)];
        foreach (var alike in unfinished.Where(span => !parents.Contains(span.Id)).GroupBy(span => (Name: Fingerprint.WithoutIds(span.Name), span.Ending)))
        {
            FinishedSpan[] spans = [.. alike];
            bool hasTimedOut = alike.Key.Ending == SpanEnding.Timeout;
            string what = spans.Length == 1 ? $"The span {FindingList.NameOf(spans[0])}" : $"{spans.Length} spans like {FindingList.NameOf(spans[0])}";
            string after = FindingList.Show(spans[0].EndTime - spans[0].StartTime);
            string message = $"{what}{found.Under(spans[0])} had not ended when the trace {(hasTimedOut ? "timed out" : "finished")}, {after} later.";
            // Nobody knows when its work ended, so no time is put down to it.
            found.Add(FindingKinds.UnfinishedSpan, spans, ticks: 0, new FindingText(message, hasTimedOut ? TimeoutAdvice : UnfinishedAdvice), alike.Key.Name);
        }
    }
}
