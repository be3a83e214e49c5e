using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>How a line of the console output is written.</summary>
public enum ConsoleLogFormat
{
    /// <summary>One JSON object.</summary>
    Json,

    /// <summary><c>key=value</c> pairs.</summary>
    Logfmt,
}

/// <summary>The output that writes lines in the background, and loses none.</summary>
public sealed class ConsoleLogOptions
{
    /// <summary>The lowest level that is written; <see cref="LogLevel.None"/> turns the output off. Default: all.</summary>
    public LogLevel MinLevel { get; set; }

    /// <summary>Default <see cref="ConsoleLogFormat.Json"/>.</summary>
    public ConsoleLogFormat Format { get; set; }

    /// <summary>Whether lines are coloured by level. Default: only on a terminal, and not when <c>NO_COLOR</c> is set.</summary>
    public bool? Colorize { get; set; }

    /// <summary>False lets logfmt values go on over indented lines. Default true.</summary>
    public bool EscapeNewLines { get; set; } = true;

    /// <summary>Whether lines begin with <c>dt</c>. If not, it is part of the metadata. Default true.</summary>
    public bool PrintTimestamps { get; set; } = true;

    /// <summary>Whether <c>level</c> stands before the message. If not, it is part of the metadata. Default true.</summary>
    public bool PrintLogLevel { get; set; } = true;

    /// <summary>Whether lines have the ids, the context and the values. Default true.</summary>
    public bool PrintMetadata { get; set; } = true;

    /// <summary>The entries that may wait to be written before callers wait too. Default 100.</summary>
    public int MaxBufferSize { get; set; } = 100;

    /// <summary>Where to write. Default: standard output.</summary>
    [CodeOnly]
    public TextWriter? Writer { get; set; }
}
