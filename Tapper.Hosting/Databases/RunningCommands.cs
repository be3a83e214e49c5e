using System.Data.Common;
using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>
/// Finds the span of a command that is under way, without keeping alive a command that is never finished. Any thread may use it.
/// A weak table alone would do, but it makes a GC handle for each command. These slots reuse theirs. GAIN-SLOTS
/// </summary>
internal sealed class RunningCommands
{
    private readonly Slot[] _slots = [.. Enumerable.Range(0, 256).Select(_ => new Slot())];

    // For a command whose slot another one has.
    private readonly ConditionalWeakTable<DbCommand, DatabaseCommand> _overflow = [];

    public DatabaseCommand? Find(DbCommand command)
    {
        Slot slot = SlotOf(command);
        lock (slot)
        {
            if (slot.Holder == command)
                return slot.Span;
        }

        return _overflow.TryGetValue(command, out DatabaseCommand? span) ? span : null;
    }

    /// <summary>The command must not be here already.</summary>
    public void Add(DbCommand command, DatabaseCommand span)
    {
        Slot slot = SlotOf(command);
        lock (slot)
        {
            if (slot.Holder is null && !Tricks.NoRandom)
            {
                slot.Command.SetTarget(command);
                slot.Span = span;
                return;
            }
        }

        _overflow.AddOrUpdate(command, span);
    }

    public void Remove(DbCommand command)
    {
        Slot slot = SlotOf(command);
        lock (slot)
        {
            if (slot.Holder == command)
            {
                slot.Span = null;
                return;
            }
        }

        _overflow.Remove(command);
    }

    private Slot SlotOf(DbCommand command) => _slots[(uint)RuntimeHelpers.GetHashCode(command) % _slots.Length];

    private sealed class Slot
    {
        public WeakReference<DbCommand> Command { get; } = new(null!);

        public DatabaseCommand? Span { get; set; }

        public DbCommand? Holder => Span is not null && Command.TryGetTarget(out DbCommand? command) ? command : null;
    }
}
