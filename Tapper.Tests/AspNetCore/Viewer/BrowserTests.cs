using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Tapping;

public sealed class BrowserTests(Chromium chromium) : IClassFixture<Chromium>, IAsyncLifetime
{
    private const string Markup = "<img src=x onerror=\"document.title='owned'\"></script>";

    private readonly ConcurrentQueue<string> _browserErrors = new();
    private readonly TaskCompletionSource _stuck = new();
    private IPage _page;

    private WebRig Web { get; set; }

    private ILocator Rows => _page.GetByRole(AriaRole.Treeitem);

    private ILocator Details => _page.GetByLabel("Selected span");

    public async Task InitializeAsync()
    {
        Web = new WebRig(
            app =>
            {
                app.UsePathBase("/base").UseRouting();
                app.MapTapper();
                app.MapGet("/stuck", () => Tapper.Ctx.RunAsync("waiting for a lock", () => _stuck.Task));
            },
            "reporters.null {}",
            builder => builder.Logging.AddTapper(options => options.Console.Writer = TextWriter.Null),
            "Development");
        _page = await chromium.Browser.NewPageAsync();
        _page.PageError += (_, error) => _browserErrors.Enqueue(error);
        _page.Console += (_, message) => _browserErrors.Enqueue(message.Text.Contains("Content Security Policy") ? message.Text : null);
    }

    public async Task DisposeAsync()
    {
        _stuck.TrySetResult();
        await _page.CloseAsync();
        await Web.DisposeAsync();
        Assert.Empty(_browserErrors.OfType<string>());
    }

    [BrowserFact]
    public async Task The_list_updates_live_and_its_filters_live_in_the_URL()
    {
        await OpenAsync("");
        await Expect(_page.GetByText("No traces yet")).ToBeVisibleAsync();
        Trace("quick", 1);
        Trace("slow", 900, Annotate.Tag("request_id", "req-42"));
        TapperId failed = Trace("failed", 2, Annotate.Error());
        ILocator names = _page.Locator("tbody a");
        await Expect(names).ToHaveTextAsync(["failed", "slow", "quick"]);

        await _page.GetByLabel("At least").FillAsync("500");
        await Expect(names).ToHaveTextAsync(["slow"]);
        Assert.EndsWith("/base/tapper/?min=500", _page.Url);
        foreach ((string query, string name) in new[] { ("?errors=1", "failed"), ("?q=REQ-42", "slow"), ($"?q={failed.TraceId}", "failed") })
        {
            await OpenAsync(query);
            await Expect(names).ToHaveTextAsync([name]);
        }
        await _page.Keyboard.PressAsync("/");
        await _page.Keyboard.TypeAsync("nothing");
        await Expect(_page.GetByText("No trace matches")).ToBeVisibleAsync();
        Assert.Equal(3, (await Web.StopAsync()).Count);
        await Expect(_page.GetByRole(AriaRole.Alert)).ToContainTextAsync("does not answer");
    }

    [BrowserFact]
    public async Task A_waterfall_folds_selects_and_downloads_from_the_keyboard()
    {
        TapperId root = Web.Tracer.Start("order");
        TapperId query = Tapper.StartSpan(Tapper.StartSpan(root, "pay"), "query", annotations: [Annotate.Tag("rows", 3), Annotate.Link(root.Context)]);
        using (Tapper.Ctx.Use(query))
            Web.App.Logger.LogWarning("Only {Left} left", 2);
        Web.Time.Advance(TimeSpan.FromMilliseconds(20));
        Tapper.FinishSpan(Tapper.FinishSpan(query, [Annotate.Exception(new TimeoutException("late"))]));
        Tapper.Finish(root);
        await OpenAsync("");
        await _page.GetByRole(AriaRole.Link, new() { Name = "order" }).PressAsync("Enter");
        await Expect(Rows).ToHaveCountAsync(3);
        await Expect(Rows.Nth(2).Locator(".critical")).ToHaveCountAsync(1);
        await Expect(Rows.First.Locator(".mark")).ToHaveCountAsync(2);

        await _page.Keyboard.PressAsync("End");
        foreach (string text in new[] { "Only 2 left", "System.TimeoutException", "rows", $"{root.SpanId}" })
            await Expect(Details).ToContainTextAsync(text);
        await _page.ReloadAsync();
        await Expect(Details.Locator("h2")).ToHaveTextAsync("query");
        await _page.Keyboard.PressAsync("ArrowLeft");
        await _page.Keyboard.PressAsync("ArrowLeft");
        await Expect(Rows).ToHaveCountAsync(2);

        IDownload download = await _page.RunAndWaitForDownloadAsync(() => _page.GetByText("Download Zipkin JSON").PressAsync("Enter"));
        Assert.Equal(
            ["order", "pay", "query"],
            JsonNode.Parse(await File.ReadAllTextAsync(await download.PathAsync())).AsArray().Select(span => (string)span["name"]));
    }

    [BrowserFact]
    public async Task A_stuck_request_can_be_watched_until_it_ends()
    {
        Task<HttpResponseMessage> request = Web.SendAsync("/stuck");
        await OpenAsync("?view=live");
        await Expect(_page.GetByLabel("Open spans").Locator("li span:first-child")).ToHaveTextAsync(["GET /stuck", "waiting for a lock"]);
        await _page.GetByRole(AriaRole.Link, new() { Name = "GET /stuck" }).ClickAsync();
        await Expect(Rows.Locator(".badge.open")).ToHaveCountAsync(2);
        _stuck.SetResult();
        await request;
        await Expect(_page.GetByText("Download Zipkin JSON")).ToBeVisibleAsync();
        await Expect(Rows.Locator(".badge.open")).ToHaveCountAsync(0);
    }

    [BrowserFact]
    public async Task Markup_in_names_tags_and_logs_stays_text_and_fits_a_phone()
    {
        await _page.SetViewportSizeAsync(360, 700);
        TapperId id = Web.Tracer.Start(
            Markup,
            endpoint: new ServiceEndpoint(Markup),
            annotations: [Annotate.Tag(Markup, Markup), Annotate.Event(Markup), Annotate.Exception(new FormatException(Markup))]);
        using (Tapper.Ctx.Use(id))
            Web.App.Logger.LogWarning("{Text}", Markup);
        await AssertTextAsync("?view=live", 3);
        Tapper.Finish(id);
        await AssertTextAsync("", 2);
        await AssertTextAsync($"?trace={id.TraceId}", 10);
        await OpenAsync("?view=health");
        await Expect(_page.Locator(".counts")).ToContainTextAsync("console");
        await OpenAsync($"?trace={Uri.EscapeDataString(Markup)}");
        await Expect(_page.GetByText("This trace is not here")).ToBeVisibleAsync();

        async Task AssertTextAsync(string query, int times)
        {
            await OpenAsync(query);
            await Expect(_page.GetByText(Markup).Nth(times - 1)).ToBeVisibleAsync();
            Assert.Equal(
                "0 360",
                await _page.EvaluateAsync<string>("`${document.querySelectorAll('main img').length} ${document.documentElement.scrollWidth}`"));
        }
    }

    [BrowserFact]
    public async Task A_trace_of_ten_thousand_spans_draws_only_the_rows_in_view()
    {
        TapperId root = Web.Tracer.Start("root"), parent = root;
        for (int i = 1; i < 10_000; i++)
        {
            Web.Time.Advance(TimeSpan.FromMilliseconds(1));
            parent = i < 5000 ? Tapper.FinishSpan(Tapper.StartSpan(root, $"span {i}")) : Tapper.StartSpan(parent, $"span {i}");
        }
        Tapper.Finish(root);
        await OpenAsync("");
        await Expect(_page.Locator("td.spans")).ToHaveTextAsync("10,000");
        await _page.Locator("tbody a").ClickAsync();
        await _page.GetByRole(AriaRole.Tree).EvaluateAsync("tree => tree.scrollTop = tree.scrollHeight");
        await Expect(Rows.Last).ToContainTextAsync("span 9999");
        Assert.InRange(await Rows.CountAsync(), 10, 60);
    }

    private Task<IResponse> OpenAsync(string query) => _page.GotoAsync($"{Web.Url}base/tapper{query}");

    private TapperId Trace(string name, int milliseconds, params Delta[] annotations)
    {
        TapperId id = Web.Tracer.Start(name, annotations: annotations);
        Web.Time.Advance(TimeSpan.FromMilliseconds(milliseconds));
        Tapper.Finish(id);
        return id;
    }
}
