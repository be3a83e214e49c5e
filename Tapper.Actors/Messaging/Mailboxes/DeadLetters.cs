using Akka.Actor;
using Akka.Dispatch.MessageQueues;
using Akka.Event;

namespace Tapping;

/// <summary>Takes Tapper's wrappers off the messages that reach nobody.</summary>
internal sealed class DeadLetters(IMessageQueue stock) : IMessageQueue
{
    public bool HasMessages => stock.HasMessages;

    public int Count => stock.Count;

    /// <summary>For letters that Akka made out of Tapper's sight: in a full mailbox, a shard's buffer or a broken connection.</summary>
    public static DeadLetter AsWithoutTracing(DeadLetter letter)
    {
        object message = letter.Message;
        if (message is not null)
            message = AkkaEnvelopes.ChangeContent(message, static content => (content as TracedMessage)?.Message ?? content);
        if (ReferenceEquals(message, letter.Message) && letter.Sender is not TracedSender)
            return letter;
        IActorRef nobody = (letter.Recipient as ActorRefWithCell)?.Provider.DeadLetters ?? ActorRefs.Nobody;
        return new DeadLetter(message!, TracedSender.Unwrap(letter.Sender) ?? nobody, letter.Recipient);
    }

    public void Enqueue(IActorRef receiver, Envelope envelope) => stock.Enqueue(receiver, TracedSender.Unwrap(envelope));

    public bool TryDequeue(out Envelope envelope) => stock.TryDequeue(out envelope);

    public void CleanUp(IActorRef owner, IMessageQueue deadletters) => stock.CleanUp(owner, deadletters);
}
