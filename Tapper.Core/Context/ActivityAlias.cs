using System.Diagnostics;

namespace Tapping;

/// <summary>
/// An activity that passes for another in all but its baggage. An activity's baggage is shared by every task under it,
/// and Tapper's must stay in the flow that set it.
/// </summary>
internal sealed class ActivityAlias : SpanActivity, IPendingFact, IFollowsBaggage
{
    private readonly string _firstName;
    private readonly (ActivityStatusCode, string?) _firstStatus;
    private KeyValuePair<string, string?>[] _originalsBaggage;

    private ActivityAlias(Activity current, AmbientFrame frame)
        : base(current.OperationName, frame)
    {
        Original = current is ActivityAlias alias ? alias.Original : current;
        _originalsBaggage = [.. Original.Baggage];
        DisplayName = _firstName = current.DisplayName;
        _firstStatus = (current.Status, current.StatusDescription);
        SetStatus(current.Status, current.StatusDescription);
        SetStartTime(current.StartTimeUtc);
        IsAllDataRequested = current.IsAllDataRequested;
        ActivityFields.ShareContents(Original, this);
        MakeCurrent(current.Context);
    }

    public Activity Original { get; }

    public bool IsRecorded { get; private set; }

    /// <summary>Makes an alias of the frame's activity current. Null if that one cannot have any.</summary>
    public static ActivityAlias? Show(AmbientFrame frame)
    {
        if (!ActivityFields.AreReachable || frame.Activity is not { IdFormat: ActivityIdFormat.W3C } current)
            return null;
        var alias = new ActivityAlias(current, frame);
        frame.Activity = alias;
        return alias;
    }

    /// <summary>Takes over the baggage that code has changed on the original since.</summary>
    public void CatchUp()
    {
        KeyValuePair<string, string?>[] before = _originalsBaggage;
        if (Original.Baggage.SequenceEqual(before))
            return;
        KeyValuePair<string, string?>[] now = _originalsBaggage = [.. Original.Baggage];
        foreach ((string key, _) in before.Except(now).Concat(now.Except(before)))
            SetBaggage(key, Original.GetBaggageItem(key));
    }

    /// <summary>Hands the original the two things that they cannot share.</summary>
    public void Record()
    {
        IsRecorded = true;
        if (DisplayName != _firstName)
            Original.DisplayName = DisplayName;
        if ((Status, StatusDescription) != _firstStatus)
            Original.SetStatus(Status, StatusDescription);
    }
}
