namespace Tapping;

/// <summary>A trace's part in a long connection, which carries many calls.</summary>
internal enum TraceRole : byte
{
    Ordinary,

    /// <summary>The handshake, which is over. A span started under it begins a trace of its own.</summary>
    Connection,

    /// <summary>Such a trace. It may be a loop over all messages, so a span that is too late for it begins another.</summary>
    CallOnConnection,
}
