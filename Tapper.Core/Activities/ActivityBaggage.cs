using System.Diagnostics;

namespace Tapping;

/// <summary>Another library's own store of baggage for the current flow.</summary>
internal interface IBaggageStore
{
    /// <summary>The members that the application put there, apart from those that came through <see cref="Write"/>; null if there are none.</summary>
    IEnumerable<KeyValuePair<string, string?>>? ReadAdded();

    void Write(Baggage baggage);
}

/// <summary>Keeps baggage one thing. Tapper writes its own to the activity, so whatever the activity holds later is the truth.</summary>
internal static class ActivityBaggage
{
    /// <summary>Null unless the application has such a library.</summary>
    public static IBaggageStore? OtherStore { get; set; }

    /// <summary>The id with the baggage that its activity has now.</summary>
    public static TapperId Read(TapperId id, Activity activity)
    {
        IEnumerable<KeyValuePair<string, string?>> members = activity.Baggage;
        if (OtherStore?.ReadAdded() is { } added)
            members = added.Concat(members);
        Baggage known = id.Baggage;
        if (known.HoldsJust(members))
            return id;
        Baggage changed = known.ReplacedBy(members, out bool isWhole);
        if (!isWhole)
            id.Trace?.Recorder.Counters.AddDroppedBaggage();
        return changed == known ? id : id.WithBaggage(changed);
    }

    /// <summary>Gives an activity the members that it lacks, and the id those that the activity has of its own.</summary>
    public static TapperId Join(TapperId id, Activity activity)
    {
        foreach ((string key, string value) in id.Baggage)
        {
            if (activity.GetBaggageItem(key) is null)
                activity.SetBaggage(key, value);
        }
        return Read(id, activity);
    }

    /// <summary>Makes an activity's own members exactly these.</summary>
    public static void Write(Baggage baggage, Activity activity)
    {
        if (!baggage.HoldsJust(activity.Baggage))
        {
            foreach ((string key, _) in activity.Baggage.ToList())
                activity.SetBaggage(key, null);
            // An activity lists its newest member first.
            foreach ((string key, string value) in baggage.Reverse())
            {
                if (activity.GetBaggageItem(key) is null)
                    activity.SetBaggage(key, value);
            }
        }
        OtherStore?.Write(baggage);
    }
}
