using System.Collections.Concurrent;
using CsCheck;

namespace Tapping;

public class InterleavingTests
{
    [Fact]
    public async Task Whatever_threads_do_with_any_id_each_span_is_reported_once_in_its_own_trace()
    {
        Gen<(int Action, int Pick)[][]> scripts = Gen.Select(Gen.Int[0, 19], Gen.Int[0, 1000]).Array[400].Array[4];
        foreach ((int Action, int Pick)[][] threads in scripts.Cases(25))
        {
            using var rig = new Rig(options => options.Limits.ChunkSpans = 4);
            List<TapperId> ids = [rig.Tracer.Start("first")];
            var started = new ConcurrentDictionary<string, (TraceId, SpanId, SpanId?)> { ["first"] = (ids[0].TraceId, ids[0].SpanId, null) };
            await Task.WhenAll(threads.Select((script, thread) => Task.Run(async () =>
            {
                foreach ((int step, (int action, int pick)) in script.Index())
                {
                    TapperId id;
                    lock (ids)
                        id = ids[pick % 3 == 0 ? pick % ids.Count : ^(1 + (pick % Math.Min(ids.Count, 8)))];
                    string name = $"{thread}/{step}";
                    if (action < 10)
                    {
                        TapperId made = action < 2 ? rig.Tracer.Start(name) : Tapper.StartSpan(id, name);
                        started[name] = (made.TraceId, made.SpanId, action < 2 ? null : id.SpanId);
                        lock (ids)
                            ids.Add(made);
                    }
                    else
                    {
                        await Disturb(rig, id, action, pick);
                    }
                }
            })));
            await rig.Tracer.DisposeAsync();

            List<FinishedSpan> spans = [.. rig.Reporter.Traces.SelectMany(trace => trace.Spans)];
            Assert.Distinct(spans.Select(span => span.Name));
            Assert.All(spans, span => Assert.Equal(started[span.Name], (span.TraceId, span.SpanId, span.ParentId)));
            Assert.All(spans, span => Assert.Equal(span.TraceId.ToString(), span.Value("trace") ?? span.TraceId.ToString()));
            Assert.Equal((started.Count, spans.Count, 0, started.Count - spans.Count), rig.Stats.Counts());
            Assert.All(rig.Stats.DroppedByReason.Keys, reason => Assert.Equal(DropReason.TooLate, reason));
        }
    }

    private static async Task Disturb(Rig rig, TapperId id, int action, int pick)
    {
        if (action < 12)
            Tapper.UpdateSpan(id, Annotate.Tag("trace", id.TraceId.ToString()));
        else if (action < 17)
            Tapper.FinishSpan(id);
        else if (action == 17)
            Tapper.Finish(id, async: pick % 2 == 0);
        else if (action == 18)
            await rig.Tracer.FlushAsync();
        else
            lock (rig)
                rig.Pass(pick * 4);
    }
}
