using System.Reflection;
using Akka.Actor;
using Akka.Routing;

namespace Tapping;

/// <summary>Puts a message for another node in an envelope with its trace, on its sender's thread.</summary>
internal static class RemoteSends
{
    private static SendFields? s_fields;

    /// <param name="command">What Akka.Remote's manager was told. A command to send is new for each message, so it can be changed.</param>
    /// <param name="writing">The system's setting.</param>
    public static void AddTrace(object command, EnvelopeWriting writing)
    {
        if (FieldsOf(command.GetType()) is not { Message: { } messageField, Sender: { } senderField, Recipient: { } recipientField })
            return;
        if (Origins.Of((IActorRef?)senderField.GetValue(command)) is not { } origin)
            return;
        senderField.SetValue(command, origin.Actual);
        bool isAsked = origin.Rare?.IsAsked == true || origin.Remote is not null;
        bool isWanted = writing == EnvelopeWriting.Always || (writing == EnvelopeWriting.WhenAsked && isAsked);
        if (!isWanted || !origin.HasTrace || Messages.IsAsk((IActorRef?)recipientField.GetValue(command)))
            return;
        object message = messageField.GetValue(command)!;
        messageField.SetValue(command, AkkaEnvelopes.ChangeContent(message, content => Wrap(content, origin, writing), stopsAtRouters: true));
    }

    // A router's envelope has no serializer that would ask ours, so ours goes around it. A router of the first release cannot open that.
    private static object Wrap(object content, TracedSender origin, EnvelopeWriting writing)
    {
        bool canWrap = content is RouterEnvelope ? writing == EnvelopeWriting.Always && Messages.IsUsers(content) : Messages.CanCrossNodes(content);
        return canWrap ? TracedMessage.Of(content, origin) : content;
    }

    private static SendFields? FieldsOf(Type command)
    {
        if (s_fields is { } known && known.Type == command)
            return known;
        if (command.FullName != "Akka.Remote.EndpointManager+Send")
            return null;
        return s_fields = new SendFields(
            command, AkkaInternals.Property(command, "Message"), AkkaInternals.Property(command, "SenderOption"), AkkaInternals.Property(command, "Recipient"));
    }

    private sealed record SendFields(Type Type, FieldInfo? Message, FieldInfo? Sender, FieldInfo? Recipient);
}
