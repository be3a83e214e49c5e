using Microsoft.Playwright;

namespace Tapping;

/// <summary>The Chromium on PATH, started once for the tests of a class.</summary>
public sealed class Chromium : IAsyncLifetime
{
    public static readonly string Program = (
        from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        from name in new[] { "chromium", "chromium-browser", "google-chrome", "chrome.exe" }
        select Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    private IPlaywright _playwright;

    public IBrowser Browser { get; private set; }

    public async Task InitializeAsync()
    {
        if (Program is null)
            return;
        _playwright = await Playwright.CreateAsync();
        // No name resolves, so that the browser can reach nothing but loopback.
        Browser =
            await _playwright.Chromium.LaunchAsync(new() { ExecutablePath = Program, Args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"] });
        Assertions.SetDefaultExpectTimeout((float)Wait.Patience.TotalMilliseconds);
    }

    public async Task DisposeAsync()
    {
        await (Browser?.DisposeAsync() ?? default);
        _playwright?.Dispose();
    }
}

internal sealed class BrowserFactAttribute : FactAttribute
{
    public BrowserFactAttribute() => Skip = Chromium.Program is null ? "There is no chromium on PATH." : null;
}
