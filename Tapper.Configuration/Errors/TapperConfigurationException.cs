namespace Tapping;

/// <summary>The configuration is not valid. The message lists all that is wrong.</summary>
public sealed class TapperConfigurationException : Exception
{
    internal TapperConfigurationException(params IReadOnlyList<string> problems)
        : base($"Tapper's configuration is not valid:{string.Concat(problems.Select(problem => $"\n  - {TerminalText.Escape(problem)}"))}") =>
        Problems = problems;

    /// <summary>Each fault, with its key or line and its cause.</summary>
    public IReadOnlyList<string> Problems { get; }
}
