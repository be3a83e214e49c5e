using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.IO.Compression;
using System.Net.Http.Headers;
using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

/// <summary>Plants a secret through each public way in, and looks for any piece of it in every way out.</summary>
public sealed class PlantedSecretTests
{
    // Ten of its digits in a row count as a leak, so that one cut in two is found as well.
    private const int Piece = 10;

    private static readonly ActivitySource s_source = new("Planted");

    [Fact]
    public async Task No_reporter_and_no_log_output_is_given_a_secret()
    {
        await using var receiver = new Receiver<byte>(_ => []);
        var texts = new ConcurrentQueue<string>();
        using var waterfall = new StringWriter();
        using var console = new StringWriter();
        string secret = null;
        Action<ILogger> plant = null;
        await using var web = new WebRig(
            app =>
            {
                app.UseResponseCompression();
                app.MapPost("/{**rest}", async (HttpContext context) =>
                {
                    await context.Request.Body.CopyToAsync(Stream.Null);
                    plant(app.Logger);
                    return Results.Json(new { password = $"pw{secret[..12]}", card = secret });
                });
            },
            Settings(receiver.Url),
            builder =>
            {
                builder.Services.AddResponseCompression(options => options.Providers.Add<GzipCompressionProvider>());
                builder.AddTapper(options => options.Reporters.Add(new ConsoleReporter { Writer = waterfall }));
                builder.Logging.AddProvider(new Dumping(texts)).AddTapper(options => options.Console.Writer = console).AddTapperRedaction();
            });

        foreach ((string card, int padding) in Gen.Select(Gen.String[Gen.Char["123456789"], 16, 16], Gen.Int[1, 15]).Cases(4))
        {
            secret = card;
            plant = logger => PlantAll(logger, card, padding);
            foreach (HttpContent body in Bodies(card, padding))
            {
                using var request = new HttpRequestMessage(HttpMethod.Post, $"/pay/{card}?token={card[..12]}") { Content = body };
                request.Headers.Add("Accept-Encoding", "gzip");
                request.Headers.Add("X-Request-Id", card);
                request.Headers.Add("X-Note", $"see https://me:{card[..12]}@example.org/");
                (await web.Client.SendAsync(request)).EnsureSuccessStatusCode();
                plant = _ => { };
            }
            await Wait.Until(() => web.Tracer.Stats.LiveTraces == 0);
            Assert.True(await web.Tracer.FlushAsync());
            List<FinishedSpan> spans = await Spans.SettledAsync(web);
            Assert.True(await web.App.Services.GetRequiredService<TapperLoggerProvider>().FlushAsync());

            Assert.Superset(new HashSet<string> { "/v2", "/v1", "/otlp", "/logs" }, receiver.Requests.Select(request => request.Path).ToHashSet());
            Assert.Contains("""{"password":"REDACTED","card":"REDACTED"}""", spans.Select(span => span.Value("http.response.body")));
            Assert.Contains("name=Jörg&password=REDACTED", spans.Select(span => span.Value("http.request.body")));
            string[] outputs = [spans.AllText(), waterfall.ToString(), console.ToString(), .. texts, .. receiver.Requests.Select(request => Encoding.Latin1.GetString(request.Body))];
            foreach (string view in outputs.SelectMany(Decodings))
                AssertAbsent(card, view);
        }
    }

    private static string Settings(Uri receiver) => $$"""
        redaction { redact = [password], patterns = [{ pattern = "\\d{16}" }] }
        http { record-bodies = ["*"], record-headers = [X-Note] }
        limits.value-length = 5000
        activity-sources = [Planted]
        logging { span-events = information, request-lines = on, http { url = "{{receiver}}logs", format = otlp } }
        reporters {
          zipkin.url = "{{receiver}}v2"
          zipkin-v1.url = "{{receiver}}v1"
          otlp.url = "{{receiver}}otlp"
          datadog.url = "{{receiver}}"
        }
        """;

    private static void AssertAbsent(string card, string view)
    {
        for (int from = 0; from + Piece <= card.Length; from++)
        {
            if (view.IndexOf(card.Substring(from, Piece), StringComparison.Ordinal) is >= 0 and int at)
                Assert.Fail($"The secret is in: {view[Math.Max(0, at - 150)..Math.Min(view.Length, at + 40)]}");
        }
    }

    private static IEnumerable<string> Decodings(string output)
    {
        yield return output.Replace("\0", "").Replace("\\u0000", "");
        yield return EscapedText.Decode(output);
        foreach (Match match in Regex.Matches(output, "[A-Za-z0-9+/]{16,}"))
        {
            byte[] bytes = Convert.FromBase64String(match.Value[..(match.Length / 4 * 4)]);
            yield return Encoding.Latin1.GetString(ReadableBytes.Decompress(bytes, "gzip", 100_000) ?? bytes).Replace("\0", "");
        }
    }

    // A password is known only by its key, and a card only by its sixteen digits.
    private static string[] Texts(string card, int padding) =>
    [
        $"card {card}",
        $"password={card[..12]}",
        $$"""{"pass\u0077ord": "{{card[..12]}}"}""",
        $"a=1&pass%77ord={card[..12]}",
        $"n={card[..11]}%3{card[11]}{card[12..]}",
        $"<login><password>{card[..12]}</password></login>",
        $"{new string('x', 5000 - padding)}{card}",
        $"{new string('x', ValueCapture.LongestText - padding)}{card}",
    ];

    private static byte[][] Bytes(string card) =>
        [Encoding.UTF8.GetBytes(card), Encoding.Unicode.GetBytes($"password={card[..12]}"), Encoding.Latin1.GetBytes($"ö password={card[..12]}"), Gzip(card)];

    private static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(Encoding.UTF8.GetBytes(text));
        return packed.ToArray();
    }

    private static HttpContent[] Bodies(string card, int padding) =>
    [
        .. Texts(card, padding).Select(text => new StringContent(text)),
        .. Bytes(card).Select(bytes => new ByteArrayContent(bytes)),
        new StringContent($"{new string('x', 4096 - padding)}{card}"),
        new StringContent($"name=Jörg&password={card[..12]}", Encoding.Latin1),
        new ByteArrayContent(Gzip($"password={card[..12]}")) { Headers = { ContentEncoding = { "gzip" } } },
        new ByteArrayContent(CodePagesEncodingProvider.Instance.GetEncoding(37).GetBytes(card)) { Headers = { ContentType = MediaTypeHeaderValue.Parse("text/plain; charset=IBM037") } },
        new MultipartFormDataContent { { new StringContent(card[..12]), "password" } },
    ];

    private static void PlantAll(ILogger logger, string card, int padding)
    {
        string url = $"https://me:{card[..12]}@example.org/a?token={card[..12]}#{card[..12]}";
        object[] values = [.. Texts(card, padding), .. Bytes(card), long.Parse(card, CultureInfo.InvariantCulture), new Uri(url), new Uri($"/a?t={card[..12]}", UriKind.Relative)];
        foreach (object value in values.Concat(values.Select(value => new[] { value })))
        {
            PlantInSpan(value);
            PlantInLog(logger, value);
        }
        PlantInSpan(url);
        PlantInSpan($"Could not reach {url}.");
        Tapper.Ctx.Update(Annotate.Event("called", attributes: [Annotate.HttpUrl($"/a?t={card[..12]}")]), Annotate.Tag(card, 1), Annotate.Service(card));
        Tapper.Ctx.Span("call", kind: SpanKind.Client, remote: new ServiceEndpoint(card)).Dispose();
        logger.LogInformation("password={Value} for {Who}", card[..12], new Login("ann", card[..12]));
        logger.LogValues(new Dictionary<string, int> { [card] = 1 });
        logger.LogError(new InvalidOperationException { Data = { ["password"] = card[..12] } }, "failed");
    }

    private static void PlantInSpan(object value)
    {
        string text = value as string ?? "";
        Delta tag = Annotate.Tag("value", value);
        using TraceScope scope = Tapper.Ctx.Span(text, local: text);
        Tapper.Ctx.Update(
            tag, Annotate.RootTag("root", value), Annotate.TraceTag("all", value), Annotate.Event(text, attributes: [tag]), Annotate.Link(
                scope.Id.Context,
                [tag]),
            Annotate.SqlQuery(text), Annotate.Resource(text), Annotate.Exception(new IOException(text, new IOException(text))));
        using Activity activity = s_source.StartActivity("activity");
        activity.DisplayName = text;
        activity.SetTag("value", value).AddEvent(new ActivityEvent(text, tags: new() { ["value"] = value })).SetStatus(ActivityStatusCode.Error, text);
    }

    private static void PlantInLog(ILogger logger, object value)
    {
        using (logger.BeginScope("in {Scope}", value))
        using (logger.WithContext(new { value }))
            logger.LogWarning(new IOException(value as string), "{Value} and {@Opened}", value, new { value });
        logger.LogEvent("planted", new { value }, value as string);
        logger.LogInSpan(LogLevel.Information, "costly", () => value as string);
    }

    private sealed record Login(string Name, string Secret)
    {
        public override string ToString() => Name;
    }

    /// <summary>Another provider, which reads all that an exception reporter would.</summary>
    private sealed class Dumping(ConcurrentQueue<string> texts) : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public bool IsEnabled(LogLevel logLevel) => true;

        public IDisposable BeginScope<TState>(TState state)
        {
            Dump(state);
            return null;
        }

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter)
        {
            texts.Enqueue($"{formatter(state, exception)} {exception} {exception?.Message} {exception?.Data["password"]}");
            Dump(state);
        }

        public void Dispose()
        {
        }

        private void Dump(object value)
        {
            texts.Enqueue(value is byte[] bytes ? Convert.ToBase64String(bytes) : $"{value}");
            if (value is IEnumerable<KeyValuePair<string, object>> pairs)
                pairs.ToList().ForEach(pair => Dump(pair.Value));
            else if (value is IEnumerable<object> items)
                items.ToList().ForEach(Dump);
        }
    }
}
