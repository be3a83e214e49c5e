using System.Runtime.CompilerServices;

namespace Tapping;

/// <summary>Keeps the top of the current stack of frames: in the async flow, or in the user's <see cref="IContextStore"/>.</summary>
internal static class FrameStore
{
    private static readonly AsyncLocal<AmbientFrame?> s_flow = new();
    private static volatile UsersStore? s_users;

    public static IContextStore? Users => s_users?.Store;

    public static AmbientFrame? Top
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => s_users is { } users ? users.Read() : s_flow.Value;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            if (s_users is { } users)
                users.Write(value);
            else
                s_flow.Value = value;
        }
    }

    /// <param name="store">Null to go back to the async flow.</param>
    /// <param name="onFault">Given what the store throws.</param>
    public static void Use(IContextStore? store, Action<Exception> onFault) => s_users = store is null ? null : new UsersStore(store, onFault);

    /// <summary>
    /// .NET undoes what an async method did to the flow when that method returns to its caller. Nobody does so for a
    /// user's store, so code that counts on it puts the top back by disposing this.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SavedTop Save() => s_users is { } users ? new SavedTop(users) : default;

    internal readonly struct SavedTop(UsersStore store) : IDisposable
    {
        private readonly AmbientFrame? _top = store.Read();
        private readonly UsersStore? _store = store;

        public void Dispose() => _store?.Write(_top);
    }

    /// <summary>Keeps the store's faults from the application. While it throws, there is no current trace.</summary>
    internal sealed class UsersStore(IContextStore store, Action<Exception> onFault)
    {
        public IContextStore Store => store;

        public AmbientFrame? Read()
        {
            try
            {
                return store.Current as AmbientFrame;
            }
            catch (Exception fault)
            {
                onFault(fault);
                return null;
            }
        }

        public void Write(AmbientFrame? top)
        {
            try
            {
                store.Current = top;
            }
            catch (Exception fault)
            {
                onFault(fault);
            }
        }
    }
}
