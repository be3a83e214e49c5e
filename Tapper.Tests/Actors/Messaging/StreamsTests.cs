using Akka.Actor;
using Akka.Streams;
using Akka.Streams.Dsl;
using Microsoft.AspNetCore.Builder;

namespace Tapping;

public sealed class StreamsTests
{
    [Fact]
    public async Task The_stages_of_a_stream_are_spans_of_the_request_that_offered_the_element()
    {
        using var system =
            ActorSystem.Create("test", Akka.Configuration.ConfigurationFactory.ParseString("akka.loglevel = OFF").WithFallback(ActorTracing.Config));
        IActorRef worker = system.ActorOf(Props.Create<Worker>());
        ISourceQueueWithComplete<TaskCompletionSource> queue = Source.Queue<TaskCompletionSource>(8, OverflowStrategy.Backpressure)
            .Select(done => done)
            .Async()
            .SelectAsync(1, async done => (done, await worker.Ask<Seen>(new Job("plain"), Wait.Patience)))
            .To(Sink.ForEach<(TaskCompletionSource Done, Seen)>(pair => pair.Done.SetResult()))
            .Run(system.Materializer());
        await using var web = new WebRig(map: app => app.MapGet("/", async () =>
        {
            var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            await queue.OfferAsync(done);
            await done.Task;
        }));

        // The stages run in no flow of either host.
        await using var laterHost = new WebRig();
        await web.SendAsync("/");
        await web.SendAsync("/");
        foreach (IGrouping<TraceId, FinishedSpan> trace in (await Spans.SettledAsync(web)).GroupBy(span => span.TraceId))
        {
            List<FinishedSpan> spans = [.. trace];
            spans.AssertWhole();
            Assert.Contains("GET / > akka.stream.ingress QueueSource", spans.Edges());
            Assert.Contains("akka.stream.stage Select > akka.stream.stage SelectAsync", spans.Edges());
            Assert.Contains("akka.stream.stage SelectAsync > Worker Job", spans.Edges());
        }
    }
}
