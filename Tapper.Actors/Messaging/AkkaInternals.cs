using System.Reflection;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.Actor.Internal;
using Akka.Dispatch;

namespace Tapping;

/// <summary>The private parts of Akka that Tapper needs. A field is null in a version of Akka that lacks it, and what needs it is then left out.</summary>
internal static class AkkaInternals
{
    public const BindingFlags OwnMembers = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    public static readonly FieldInfo? MailboxTypes = Field(typeof(Mailboxes), "_mailboxTypeConfigurators");
    public static readonly FieldInfo? CellTaskScheduler = Field(typeof(ActorCell), "_taskScheduler");
    public static readonly FieldInfo? CellDispatcher = Property(typeof(ActorCell), nameof(ActorCell.Dispatcher));
    public static readonly FieldInfo? StashedEnvelopes = Field(typeof(AbstractStash), "_theStash");

    public static bool CanExecuteTasks { get; } = typeof(MessageDispatcher).GetMethod(nameof(ExecuteTask), OwnMembers, [typeof(IRunnable)]) is not null;

    public static FieldInfo? Field(Type? type, string name) => type is null ? null : type.GetField(name, OwnMembers) ?? Field(type.BaseType, name);

    /// <summary>The field behind a property that has no setter, or a private one.</summary>
    public static FieldInfo? Property(Type type, string name) => Field(type, $"<{name}>k__BackingField");

    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    public static extern void ExecuteTask(MessageDispatcher dispatcher, IRunnable run);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "MemberwiseClone")]
    public static extern object Copy(object original);
}
