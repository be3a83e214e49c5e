using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Tapping;

public sealed class OtherProviderTests
{
    [Fact]
    public void Another_provider_gets_a_clean_call_as_it_was_and_a_copy_of_one_with_a_secret()
    {
        using var rig = new Rig("redaction.redact = [password], logging.filter = [ssn]");
        var other = new Keeping();
        using ServiceProvider services =
            new ServiceCollection().AddSingleton(rig.Tracer).AddLogging(logging => logging.AddTapperRedaction().AddProvider(other)).BuildServiceProvider();
        ILogger logger = services.GetRequiredService<ILogger<OtherProviderTests>>();
        var harmless = new IOException("disk full");

        logger.LogError(harmless, "{User} gave {Password}", "ann", "hunter2");
        logger.LogError("{Ssn}", "123");
        logger.LogError(new IOException("outer", new FormatException("password=hunter2")), "failed");

        Assert.Equal(["ann gave REDACTED", "failed"], other.Calls.Select(call => call.Message));
        Assert.Equal(("{User} gave {Password}", harmless), (other.Calls[0].Template, other.Calls[0].Exception));
        Assert.Equal("System.IO.IOException: outer\n ---> System.FormatException: password=REDACTED", other.Calls[1].Exception.ToString());
    }

    [Fact]
    public async Task A_record_that_writes_its_own_text_is_logged_as_that()
    {
        using var rig = new LogRig();
        rig.Logger.LogInformation("{Who} {Where}", new Login("ann", "hunter2"), new Place("Oslo"));
        Assert.Equal("""{"Who":"ann","Where":{"City":"Oslo"}}""", (await rig.EntryAsync())["values"].ToJsonString());
    }

    [Fact]
    public async Task A_resource_stands_before_a_costly_message_and_on_its_span()
    {
        using var rig = new LogRig();
        TapperId root = rig.Tracing.Tracer.Start("root");
        using (Tapper.Ctx.Use(root))
            rig.Logger.LogInSpan(LogLevel.Information, "Logger", "Cart", () => "3 items");
        Tapper.Finish(root);
        Assert.Equal(
            ("Cart: 3 items", "Cart"),
            ((string)(await rig.EntryAsync())["message"], (await rig.Tracing.SpansAsync()).Named("Logger").Value("resource.name")));
    }

    private sealed record Place(string City);

    private sealed record Login(string Name, string Secret)
    {
        public override string ToString() => Name;
    }

    private sealed class Keeping : ILoggerProvider, ILogger
    {
        public List<(string Message, object Template, Exception Exception)> Calls { get; } = [];

        public ILogger CreateLogger(string categoryName) => this;

        public bool IsEnabled(LogLevel logLevel) => true;

        public IDisposable BeginScope<TState>(TState state) => null;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
            Calls.Add((formatter(state, exception), ((IEnumerable<KeyValuePair<string, object>>)state).Last().Value, exception));

        public void Dispose()
        {
        }
    }
}
