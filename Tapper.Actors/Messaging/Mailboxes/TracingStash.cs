using System.Reflection;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Actor.Internal;

namespace Tapping;

/// <summary>Puts a message's trace back beside it when it is stashed, and hides that from the actor.</summary>
internal sealed class TracingStash(IStash stock, AbstractStash holder, TracedCell cell) : IStash
{
    private static readonly ConditionalWeakTable<Type, FieldInfo[]> s_stashFields = [];

    public int Count => stock.Count;

    public bool IsEmpty => stock.IsEmpty;

    public bool NonEmpty => stock.NonEmpty;

    public bool IsFull => stock.IsFull;

    public int Capacity => stock.Capacity;

    /// <summary>Wraps every stash that the actor holds: its usual one, a persistent actor's inner one, and any that it made itself.</summary>
    public static void WrapAll(ActorBase actor, TracedCell cell)
    {
        foreach (FieldInfo field in s_stashFields.GetValue(actor.GetType(), static type => [.. StashFieldsOf(type)]))
        {
            if (field.GetValue(actor) is IStash stash && HolderOf(stash) is { } holder)
                field.SetValue(actor, new TracingStash(stash, holder, cell));
        }
    }

    public void Stash()
    {
        stock.Stash();
        if (cell.CurrentOrigin is { } origin && AkkaInternals.StashedEnvelopes?.GetValue(holder) is LinkedList<Envelope> { Last: { } newest })
            newest.Value = new Envelope(newest.Value.Message, origin);
    }

    public void Unstash() => stock.Unstash();

    public void UnstashAll() => stock.UnstashAll();

    public void UnstashAll(Func<Envelope, bool> predicate) => stock.UnstashAll(envelope => predicate(TracedSender.Unwrap(envelope)));

    public IEnumerable<Envelope> ClearStash() => [.. stock.ClearStash().Select(TracedSender.Unwrap)];

    public void Prepend(IEnumerable<Envelope> envelopes) => stock.Prepend(envelopes);

    private static IEnumerable<FieldInfo> StashFieldsOf(Type? type) =>
        type is null ? [] : type.GetFields(AkkaInternals.OwnMembers).Where(field => field.FieldType == typeof(IStash)).Concat(StashFieldsOf(type.BaseType));

    // A persistent actor's stash is a wrapper of Akka's around the real one.
    private static AbstractStash? HolderOf(IStash stash) =>
        stash as AbstractStash ?? AkkaInternals.Field(stash.GetType(), "_userStash")?.GetValue(stash) as AbstractStash;
}
