using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>Copies to a span what code has set on its activity.</summary>
internal static class ActivityFacts
{
    /// <summary>Records the activity's tags, events, links and status, and its name if that was changed.</summary>
    /// <param name="id">The span.</param>
    /// <param name="activity">Its activity.</param>
    /// <param name="since">What the activity had before the application's code saw it; null for nothing.</param>
    /// <param name="omittedTag">A tag that the caller records under another key.</param>
    public static void Record(TapperId id, Activity activity, ActivityMark? since = null, string? omittedTag = null)
    {
        if (id.Trace is not RecordedTrace)
            return;
        foreach (ref readonly ActivityEvent e in activity.EnumerateEvents())
            SpanCalls.Update(id, [Annotate.Event(e.Name, attributes: Tags(e.Tags))], e.Timestamp);

        List<Delta>? facts = null;
        if (activity.DisplayName != (since?.Name ?? activity.OperationName))
            (facts ??= []).Add(Annotate.Name(activity.DisplayName));
        int toSkip = since?.Tags ?? 0;
        foreach (ref readonly KeyValuePair<string, object?> tag in activity.EnumerateTagObjects())
        {
            if (toSkip-- <= 0 && tag.Key != omittedTag)
                (facts ??= []).Add(Annotate.Tag(tag.Key, tag.Value));
        }
        foreach (ref readonly ActivityLink link in activity.EnumerateLinks())
            (facts ??= []).Add(Annotate.Link(ActivityIds.Convert(link.Context), Tags(link.Tags)));
        if (StatusOf(activity) is { } status)
            (facts ??= []).Add(status);
        if (facts is not null)
            SpanCalls.Update(id, CollectionsMarshal.AsSpan(facts), null);
    }

    private static Delta? StatusOf(Activity activity) => activity.Status switch
    {
        ActivityStatusCode.Ok => Annotate.Status(SpanStatus.Ok),
        ActivityStatusCode.Error => Annotate.ErrorMessage(activity.StatusDescription ?? activity.GetTagItem("error.type") as string),
        // How libraries said it before activities had a status.
        _ when activity.GetTagItem("otel.status_code") is "ERROR" => Annotate.ErrorMessage(activity.GetTagItem("otel.status_description") as string),
        _ => null,
    };

    private static Delta[] Tags(IEnumerable<KeyValuePair<string, object?>>? tags) => [.. from tag in tags ?? [] select Annotate.Tag(tag.Key, tag.Value)];
}

/// <summary>An activity's name and its number of tags at one moment.</summary>
internal sealed record ActivityMark(string Name, int Tags)
{
    public static ActivityMark Of(Activity activity) => new(activity.DisplayName, activity.TagObjects.Count());
}
