using System.IO.Compression;
using System.Net.Http.Headers;
using System.Text;

namespace Tapping;

/// <summary>Posts one body at a time, and says what the reply means.</summary>
internal sealed class HttpSender : IDisposable
{
    private const int MostReplyBytes = 1 << 20;
    private const int MostQuotedBytes = 200;

    private readonly HttpTarget _target;
    private readonly TimeProvider _time;
    private readonly Dictionary<string, string> _headers;
    private readonly Lazy<ReportingClient> _client;

    public HttpSender(HttpTarget target, TimeProvider time) =>
        (_target, _time, _headers, _client) = (target, time, target.AllHeaders(), new(() => new ReportingClient(target)));

    /// <summary>Takes over the request and the body.</summary>
    public async Task<SendResult> PostAsync<TItem>(HttpRequestMessage request, ByteBuffer body, WireFormat<TItem> format, CancellationToken cancellationToken)
    {
        using (request)
        {
            var content = new PooledContent(_target.Gzip ? Compress(body) : body);
            (request.Method, request.RequestUri, request.Content) = (HttpMethod.Post, _target.Url, content);
            content.Headers.ContentType = new MediaTypeHeaderValue(format.ContentType);
            if (_target.Gzip)
                content.Headers.ContentEncoding.Add("gzip");
            foreach ((string name, string value) in _headers)
                request.Headers.TryAddWithoutValidation(name, value);
            try
            {
                using HttpResponseMessage response =
                    await (_target.Client ?? _client.Value.Http).SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken).ConfigureAwait(false);
                return Judge(response, await ReadReplyAsync(response, cancellationToken).ConfigureAwait(false), format);
            }
            catch (Exception fault) when (fault is HttpRequestException or IOException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
            {
                return new SendResult(SendOutcome.Unavailable, $"{HttpTarget.Show(_target.Url)} failed with {SafeText.Describe(fault.GetBaseException())}");
            }
        }
    }

    public void Dispose()
    {
        if (_client.IsValueCreated)
            _client.Value.Dispose();
    }

    /// <summary>The start of a receiver's text, safe to show.</summary>
    public static string Quote(ReadOnlySpan<byte> text) => TerminalText.Escape(Encoding.UTF8.GetString(text[..Math.Min(text.Length, MostQuotedBytes)]).Trim());

    private static ByteBuffer Compress(ByteBuffer plain)
    {
        var packed = new ByteBuffer();
        // Incompressible input grows by at most an eighth.
        packed.GetSpan(plain.Length + (plain.Length / 4) + 1024);
        using var output = new MemoryStream(packed.Segment.Array!);
        using (var gzip = new GZipStream(output, CompressionLevel.Fastest, leaveOpen: true))
            gzip.Write(plain.Written);
        packed.Advance((int)output.Position);
        plain.Release();
        return packed;
    }

    private static async Task<ByteBuffer> ReadReplyAsync(HttpResponseMessage response, CancellationToken cancellationToken)
    {
        var reply = new ByteBuffer();
        try
        {
            Stream stream = await response.Content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
            while (reply.Length < MostReplyBytes && await stream.ReadAsync(reply.GetMemory(1024), cancellationToken).ConfigureAwait(false) is > 0 and int read)
                reply.Advance(read);
        }
        catch (Exception fault) when (fault is HttpRequestException or IOException or OperationCanceledException or InvalidDataException)
        {
            // The status has arrived and stands. Sending again would deliver twice.
        }
        return reply;
    }

    private SendResult Judge<TItem>(HttpResponseMessage response, ByteBuffer reply, WireFormat<TItem> format)
    {
        SendOutcome outcome = format.OutcomeOf(response.StatusCode);
        SendResult result;
        if (outcome == SendOutcome.Accepted)
        {
            result = format.ReadAcceptance(reply.Written);
        }
        else
        {
            string reason = Quote(format.ReasonIn(reply.Written));
            RetryConditionHeaderValue? asked = response.Headers.RetryAfter;
            result = new SendResult(
                outcome,
                $"{HttpTarget.Show(_target.Url)} answered {(int)response.StatusCode}{(reason.Length > 0 ? $" ({reason})" : "")}",
                asked?.Delta ?? asked?.Date - _time.GetUtcNow());
        }
        reply.Release();
        return result;
    }
}
