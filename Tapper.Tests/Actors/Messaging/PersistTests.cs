using System.Collections.Immutable;
using Akka.Actor;
using Akka.Persistence;
using Akka.Persistence.Journal;

namespace Tapping;

public sealed class PersistTests : ActorRig
{
    private protected override string Settings => $$"""
        akka.actor.default-dispatcher.executor = channel-executor
        akka.persistence.journal.inmem.class = "{{typeof(PickyJournal).AssemblyQualifiedName}}"
        """;

    [Theory]
    [InlineData("one", 1, 1)]
    [InlineData("async handler", 1, 1)]
    [InlineData("async command", 1, 1)]
    [InlineData("all", 3, 3)]
    [InlineData("deferred", 1, 2)]
    public async Task A_write_has_a_span_and_its_handlers_run_in_the_commands_trace(string kind, long events, int handlers)
    {
        List<FinishedSpan> spans = await TraceAsync(() => NewAccount().Ask<Seen>(new Job(kind), Wait.Patience));
        Assert.Equal(
            ["> root", .. Enumerable.Repeat("Account Job > Account Paid", handlers), "Account Job > journal write", "root > Account Job"],
            spans.Edges());
        Assert.Equal(events, spans.Named("journal write").Value("journal.events"));
        spans.AssertWhole();
    }

    [Fact]
    public async Task A_handler_that_persists_again_has_a_write_of_its_own()
    {
        List<FinishedSpan> spans = await TraceAsync(() => NewAccount().Ask<Seen>(new Job("nested"), Wait.Patience));
        Assert.Contains("Account Paid > journal write", spans.Edges());
        Assert.Contains("Account Paid > Account Paid", spans.Edges());
    }

    [Theory]
    [InlineData("one")]
    [InlineData("unblocking")]
    public async Task Concurrent_commands_keep_their_traces_through_the_journal_and_have_one_span_each(string kind)
    {
        IActorRef account = NewAccount();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(caller => Task.Run(async () =>
        {
            for (int i = 0; i < 50; i++)
            {
                TapperId id = caller < 2 ? TapperId.Ignore : Rig.Tracer.Start("root");
                using (Tapper.Ctx.Use(id))
                    Assert.Equal(id.IsIgnored ? null : $"{id.TraceId}", (await account.Ask<Seen>(new Job(kind), Wait.Patience)).TraceId);
                Tapper.Finish(id);
            }
        })));
        Assert.All((await AllSpansAsync()).CountBy(span => span.Name), count => Assert.Equal(300, count.Value));
    }

    [Fact]
    public async Task Recovery_is_not_in_the_trace_that_woke_the_actor()
    {
        IActorRef first = NewAccount();
        await first.Ask<Seen>(new Job("all"), Wait.Patience);
        await first.GracefulStop(Wait.Patience);
        List<FinishedSpan> spans =
            await TraceAsync(async () => Assert.Equal([null, null, null], await NewAccount().Ask<List<string>>("recovered", Wait.Patience)));
        Assert.Equal(["> root", "root > Account String"], spans.Edges());
    }

    [Theory]
    [InlineData("rejected", "journal write")]
    [InlineData("failed", "journal write")]
    [InlineData("handler throws", "Account Paid")]
    public async Task A_failure_is_on_the_span_where_it_happened(string kind, string name)
    {
        List<FinishedSpan> spans = await TraceAsync(() => NewAccount().Ask<Seen>(new Job(kind), Wait.Patience));
        Assert.Equal([(name, kind)], spans.Where(span => span.Tags.Any(tag => tag.Key == "error")).Select(span => (span.Name, (string)span.Value("error"))));
        spans.AssertWhole();
    }

    private IActorRef NewAccount() => Sys.ActorOf(Props.Create<Account>());

    public sealed record Paid(string Kind);

    public sealed class PickyJournal : MemoryJournal
    {
        protected override Task<IImmutableList<Exception>> WriteMessagesAsync(IEnumerable<AtomicWrite> messages, CancellationToken cancellationToken)
        {
            List<AtomicWrite> writes = [.. messages];
            return ((Paid)((IEnumerable<IPersistentRepresentation>)writes[0].Payload).First().Payload).Kind switch
            {
                "failed" => throw new IOException("failed"),
                "rejected" => Task.FromResult<IImmutableList<Exception>>([new IOException("rejected")]),
                _ => base.WriteMessagesAsync(writes, cancellationToken),
            };
        }
    }

    private sealed class Account : ReceivePersistentActor
    {
        public Account()
        {
            var recoveredIn = new List<string>();
            Recover<Paid>(paid => recoveredIn.Add(Seen.Now(paid.Kind).TraceId));
            Command<string>(_ => Sender.Tell(recoveredIn));
            CommandAsync<Job>(job => job.Kind == "async command", async job =>
            {
                await Task.Yield();
                Persist(new Paid(job.Kind), Reply);
            });
            Command<Job>(job => Write(new Paid(job.Kind)));
        }

        public override string PersistenceId => "account";

        protected override void OnPersistFailure(Exception cause, object @event, long sequenceNr) => Reply((Paid)@event);

        protected override void OnPersistRejected(Exception cause, object @event, long sequenceNr) => Reply((Paid)@event);

        private void Reply(Paid paid)
        {
            if (paid.Kind != "quiet")
                Sender.Tell(Seen.Now(paid.Kind));
            if (paid.Kind == "handler throws")
                throw new InvalidOperationException(paid.Kind);
        }

        private void Write(Paid paid)
        {
            var quiet = new Paid("quiet");
            switch (paid.Kind)
            {
                case "all":
                    PersistAll([quiet, quiet, paid], Reply);
                    break;
                case "unblocking":
                    PersistAsync(paid, Reply);
                    break;
                case "nested":
                    Persist(quiet, _ => Persist(paid, Reply));
                    break;
                case "deferred":
                    PersistAsync(quiet, Reply);
                    DeferAsync(paid, Reply);
                    break;
                case "async handler":
                    Persist(paid, async written =>
                    {
                        await Task.Yield();
                        Reply(written);
                    });
                    break;
                default:
                    Persist(paid, Reply);
                    break;
            }
        }
    }
}
