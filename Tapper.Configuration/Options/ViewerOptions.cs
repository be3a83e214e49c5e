namespace Tapping;

/// <summary>What the viewer of <c>app.MapTapper()</c> keeps.</summary>
public sealed class ViewerOptions
{
    /// <summary>The memory for recent traces and their log lines. Default 32 MB.</summary>
    [ByteSize, Within(10_000, 1L << 34)]
    public long MaxBytes { get; set; } = 32_000_000;

    /// <summary>A trace that lasts longer is kept as long as a failed one. Default 1 second.</summary>
    public TimeSpan SlowerThan { get; set; } = TimeSpan.FromSeconds(1);

    /// <summary>The names, besides <c>localhost</c> and IP addresses, under which it answers without a policy. <c>*</c> is any text.</summary>
    public IList<string> AllowedHosts { get; set; } = [];
}
