namespace Tapping;

/// <summary>The context of one provider's entries in each async flow. Scopes may end in any order.</summary>
internal sealed class LogScopes
{
    private const string PlainKey = "scope";

    private readonly AsyncLocal<Scope?> _top = new();

    public LogFields Context => _top.Value?.Merged ?? LogFields.Empty;

    public string? RequestId => _top.Value?.Request?.Id;

    public IDisposable Push<TState>(TState state, ref ValueCapture capture)
    {
        LogFields own = EntryBuilder.Capture(EntryBuilder.PairsOf(state), ref capture, out string? template);
        if (own.Count == 0 && state is not ValuesState)
        {
            object? whole = capture.Capture(template ?? (object?)state, opensObjects: false);
            own = whole as LogFields ?? new() { { PlainKey, whole is string text && Context.Find(PlainKey) is string outer ? capture.Text($"{outer} => {text}") : whole } };
        }
        return _top.Value = new Scope(this, _top.Value, own, _top.Value?.Request);
    }

    /// <summary>Lasts as long as the calling async method. Its fields are made only if something is logged.</summary>
    public void Push(RequestSummary request) => _top.Value = new Scope(this, _top.Value, null, request);

    private sealed class Scope(LogScopes owner, Scope? below, LogFields? own, RequestSummary? request) : IDisposable
    {
        private readonly Scope? _below = below;
        private readonly LogFields? _own = own;

        public RequestSummary? Request => request;

        public LogFields Merged { get => field ??= Merge(_below, _own ?? RequestFields()); } = own is null ? null! : Merge(below, own);

        // Only this flow's stack changes. Work that was started inside the scope keeps its context.
        public void Dispose()
        {
            Stack<Scope>? above = null;
            Scope? top = owner._top.Value;
            for (; top is not null && !top.Is(this); top = top._below)
                (above ??= new()).Push(top);
            if (top is null)
                return;
            top = top._below;
            while (above is not null && above.TryPop(out Scope? kept))
                top = new Scope(owner, top, kept._own, kept.Request) { Original = kept.Original ?? kept };
            owner._top.Value = top;
        }

        private Scope? Original { get; init; }

        private static LogFields Merge(Scope? below, LogFields own) => below is null ? own : below.Merged.Merge(own);

        private bool Is(Scope scope) => this == scope || Original == scope;

        private LogFields RequestFields() => new()
        {
            {
                "http", new LogFields
                {
                    { "method", request!.Method }, { "path", request.Path }, { "host", request.Host },
                    { "remote_addr", request.RemoteAddress?.ToString() }, { "request_id", request.Id },
                }
            },
        };
    }
}
