namespace Tapping;

/// <summary>The part that a span plays.</summary>
public enum SpanKind : byte
{
    /// <summary>Work inside one process.</summary>
    Local,

    /// <summary>A call to another service, from <c>cs</c> to <c>cr</c>.</summary>
    Client,

    /// <summary>The handling of a call, from <c>sr</c> to <c>ss</c>.</summary>
    Server,

    /// <summary>The sending of a message.</summary>
    Producer,

    /// <summary>The handling of a message.</summary>
    Consumer,
}
