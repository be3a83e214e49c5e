namespace Tapping;

/// <summary>Redacts spans in place, before anything outside the trace's actor has them. Only the engine's thread uses it.</summary>
internal sealed class TraceRedactor(Redactor rules)
{
    private readonly bool _hidesMessages = rules.ActionFor(TagKeys.ExceptionMessage) != RedactionAction.Keep;
    private bool _isFiltered;

    public bool HasFilter => rules.HasFilter;

    /// <summary>False if the trace must be dropped.</summary>
    public bool Clean(IEnumerable<FinishedSpan> spans)
    {
        _isFiltered = false;
        foreach (FinishedSpan span in spans)
        {
            span.Name = Clean(span.Name);
            if (_hidesMessages && span.Tag(TagKeys.ExceptionMessage) is not null)
                HideCopiesOfMessage(span);
            for (int i = span.TagCount - 1; i >= 0; i--)
            {
                // Without its tag, Zipkin would not show a failure.
                if (Clean(span.TagSpan[i], mayRemove: span.TagSpan[i].Key != TagKeys.Error) is { } tag)
                    span.TagSpan[i] = tag;
                else
                    span.RemoveTagAt(i);
            }
            if (span.Details is not { } details)
                continue;
            details.Events = details.Events?.ConvertAll(e => new SpanEvent(Clean(e.Value), e.Time, e.Endpoint, Clean(e.Attributes)));
            details.Links = details.Links?.ConvertAll(link => new SpanLink(link.Context, Clean(link.Attributes)));
        }
        return !_isFiltered;
    }

    // An exception's message is also the span's error, and stands between the frames of its stack trace.
    private void HideCopiesOfMessage(FinishedSpan span)
    {
        foreach (ref SpanTag tag in span.TagSpan)
        {
            if (tag.Key is not (TagKeys.Error or TagKeys.ExceptionStack))
                continue;
            string text = tag.Value.ToString();
            // A filter must see the text before it goes.
            Inspect(tag.Key, text);
            text = tag.Key == TagKeys.Error ? UrlScrubber.Redacted : string.Join('\n', text.Split('\n').Where(line => line.StartsWith("   at ", StringComparison.Ordinal)));
            tag = new SpanTag(tag.Key, new TagValue(text), tag.Endpoint);
        }
    }

    private string Clean(string text) => Inspect("", text) is { Action: not RedactionAction.Keep } result ? result.Text : text;

    private SpanTag[] Clean(IReadOnlyList<SpanTag> attributes) => [.. attributes.Select(tag => Clean(tag, mayRemove: true)).OfType<SpanTag>()];

    private SpanTag? Clean(SpanTag tag, bool mayRemove) => Inspect(tag.Key, tag.Value.ToString()) switch
    {
        { Action: RedactionAction.Keep } => tag,
        { Action: RedactionAction.Remove } when mayRemove => null,
        RedactionResult result => new SpanTag(tag.Key, new TagValue(result.Text), tag.Endpoint),
    };

    private RedactionResult Inspect(string key, string value)
    {
        RedactionResult result = rules.Inspect(key, value);
        _isFiltered |= result.Action == RedactionAction.Filter;
        return result;
    }
}
