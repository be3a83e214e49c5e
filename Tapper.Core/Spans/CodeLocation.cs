namespace Tapping;

/// <summary>A place in the application's code.</summary>
/// <param name="Method">The method, with its type.</param>
/// <param name="File">Its source file; null without debugging symbols.</param>
/// <param name="Line">The line in that file; 0 without debugging symbols.</param>
public sealed record CodeLocation(string Method, string? File, int Line)
{
    /// <summary>As a stack trace writes it.</summary>
    public override string ToString() => File is null ? Method : $"{Method} in {File}:line {Line}";
}
