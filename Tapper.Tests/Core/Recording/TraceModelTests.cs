using CsCheck;

namespace Tapping;

/// <summary>Runs random calls against a real tracer and against <see cref="TraceModel"/>.</summary>
public class TraceModelTests
{
    private static readonly (Act Act, int Weight)[] s_weights =
    [
        (Act.StartSpan, 6), (Act.StartIndependent, 3), (Act.FinishSpan, 8), (Act.FinishAfterChildren, 2), (Act.Finish, 1), (Act.FinishAsync, 1),
        (Act.Update, 1), (Act.TurnAsync, 1), (Act.Wait, 5), (Act.Flush, 2),
    ];

    private static readonly Act[] s_acts = [.. s_weights.SelectMany(entry => Enumerable.Repeat(entry.Act, entry.Weight))];
    private static readonly Gen<Step> s_step = Gen.Select(Gen.Int[0, s_acts.Length - 1], Gen.Int[0, 1000], (act, pick) => new Step(s_acts[act], pick));

    private enum Act
    {
        StartSpan,
        StartIndependent,
        Update,
        TurnAsync,
        FinishSpan,
        FinishAfterChildren,
        Finish,
        FinishAsync,
        Wait,
        Flush,
    }

    [Fact]
    public async Task Every_phase_and_every_span_is_as_the_model_says()
    {
        var transitions = new HashSet<string>();
        using var rig = new Rig(options => options.Limits.AsyncLifetime = TimeSpan.FromSeconds(TraceModel.AsyncLifetime));
        foreach ((bool isHeld, Step[] steps) in Gen.Select(Gen.Bool, s_step.Array[1, 40]).Cases(3_000))
        {
            var run = new Run(rig, isHeld, transitions);
            foreach (Step step in steps)
                await run.TakeAsync(step);
            await run.CompareAsync();
        }

        // Every arrow of the drawing in docs/architecture.md, and no other.
        string[] drawn =
        [
            "AwaitingChildren > AwaitingQuiet", "AwaitingChildren > Over", "AwaitingIndependents > Over", "AwaitingQuiet > Over",
            "Held > AwaitingChildren", "Held > AwaitingIndependents", "Held > AwaitingQuiet", "Held > Over",
            "Running > AwaitingChildren", "Running > AwaitingIndependents", "Running > AwaitingQuiet", "Running > Over",
        ];
        Assert.Equal(drawn, transitions.Order(StringComparer.Ordinal));
    }

    private sealed record Step(Act Act, int Pick);

    /// <summary>A span that was started, on both sides.</summary>
    private sealed record Handle(TapperId Id, TraceModel Part, TraceModel.Span Span)
    {
        public bool IsRoot => ReferenceEquals(Span, Part.Root);
    }

    private sealed class Run
    {
        private readonly Rig _rig;
        private readonly HashSet<string> _transitions;
        private readonly DateTimeOffset _start;
        private readonly long _droppedBefore;
        private readonly List<Handle> _handles = [];
        private readonly List<string> _history = [];
        private int _now;
        private int _dropped;

        public Run(Rig rig, bool isHeld, HashSet<string> transitions)
        {
            _rig = rig;
            _transitions = transitions;
            _start = rig.Time.GetUtcNow();
            _droppedBefore = rig.Stats.Dropped;
            _history.Add(isHeld ? "start held" : "start");
            var model = new TraceModel("root", 0, isHeld);
            _handles.Add(new Handle(isHeld ? Tapper.Integration.StartHeld(rig.Tracer, default, "root") : rig.Tracer.Start("root"), model, model.Root));
        }

        private IEnumerable<Handle> Roots => _handles.Where(handle => handle.IsRoot);

        private string History => string.Join(", ", _history);

        public async Task TakeAsync(Step step)
        {
            Handle target = _handles[step.Pick % _handles.Count];
            _history.Add($"{step.Act} {target.Span.Name} at {_now}");
            if (step.Act == Act.Wait)
            {
                Wait(seconds: 1 + (step.Pick % 33));
                return;
            }

            if (step.Act == Act.Flush)
            {
                await _rig.Tracer.FlushAsync();
                return;
            }

            TracePhase before = target.Part.Phase;
            Call(step.Act, target);
            NoteTransition(before, target.Part.Phase);
            TracePhase actual = ((RecordedTrace)target.Id.Trace).Phase;
            Assert.True(actual == target.Part.Phase, $"The phase is {actual}, not {target.Part.Phase}, after: {History}");
        }

        public async Task CompareAsync()
        {
            Wait(seconds: 2 * TraceModel.AsyncLifetime);
            await _rig.Tracer.FlushAsync();
            List<SpanOutcome> reported = [];
            while (reported.Count < _handles.Count)
                reported.AddRange((await _rig.Reporter.NextAsync()).Spans.Select(OutcomeOf));

            string expected = Describe(Roots.SelectMany(root => root.Part.Outcomes));
            Assert.True(expected == Describe(reported), $"After: {History}\nExpected:\n{expected}\nReported:\n{Describe(reported)}");
            Assert.Equal(_dropped, _rig.Stats.Dropped - _droppedBefore);
            Assert.Equal(0, _rig.Stats.Held);
            Assert.Equal(0, _rig.Stats.LiveTraces);
        }

        private static string Describe(IEnumerable<SpanOutcome> spans) => string.Join('\n', spans.OrderBy(span => span.Name));

        private SpanOutcome OutcomeOf(FinishedSpan span) =>
            new(span.Name, span.Ending, (int)(span.Start - _start).TotalSeconds, (int)(span.Start + span.Duration - _start).TotalSeconds);

        private void Wait(int seconds)
        {
            _now += seconds;
            _rig.Time.Advance(TimeSpan.FromSeconds(seconds));
            foreach (Handle root in Roots)
            {
                TracePhase before = root.Part.Phase;
                root.Part.PassTo(_now);
                NoteTransition(before, root.Part.Phase);
            }
        }

        private void NoteTransition(TracePhase from, TracePhase to)
        {
            if (from != to)
                _transitions.Add($"{from} > {to}");
        }

        private void Call(Act act, Handle target)
        {
            switch (act)
            {
                case Act.StartSpan or Act.StartIndependent:
                    StartSpan(target, isIndependent: act == Act.StartIndependent);
                    break;
                case Act.Update or Act.TurnAsync:
                    Tapper.UpdateSpan(target.Id, act == Act.TurnAsync ? Annotate.Async() : Annotate.Tag("seen", _now));
                    target.Part.Update(_now, turnsAsync: act == Act.TurnAsync);
                    break;
                case Act.FinishSpan:
                    Tapper.FinishSpan(target.Id);
                    FinishInModel(target, FinishMode.Now);
                    break;
                case Act.FinishAfterChildren:
                    Tapper.Integration.FinishAfterChildren(target.Id);
                    FinishInModel(target, FinishMode.AfterChildren);
                    break;
                default:
                    Tapper.Finish(target.Id, async: act == Act.FinishAsync);
                    target.Part.FinishRoot(_now, act == Act.FinishAsync ? FinishMode.Async : FinishMode.Now);
                    break;
            }
        }

        private void FinishInModel(Handle target, FinishMode ifRoot)
        {
            if (target.IsRoot)
                target.Part.FinishRoot(_now, ifRoot);
            else
                target.Part.FinishChild(_now, target.Span);
        }

        private void StartSpan(Handle parent, bool isIndependent)
        {
            string name = $"span{_history.Count:00}";
            TapperId id = Tapper.Integration.StartChild(parent.Id, name, isIndependent: isIndependent);
            (TraceModel part, TraceModel.Span span) = parent.Part.StartSpan(_now, parent.Span, name, isIndependent);
            if (part is null)
                _dropped++;
            else
                _handles.Add(new Handle(id, part, span));
        }
    }
}
