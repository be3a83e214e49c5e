namespace Tapping;

/// <summary>Options with rules beyond the range of each value.</summary>
internal interface ISelfChecking
{
    /// <summary>Calls <paramref name="problem"/> with the key and the cause of each fault.</summary>
    void Check(Action<string, string> problem);
}
