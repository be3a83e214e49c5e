namespace Tapping;

/// <summary>A span as a strict OTLP receiver reads it.</summary>
internal sealed record OtlpSpan(Dictionary<string, object> Resource, Proto Scope, Proto Fields, Dictionary<string, object> Attributes)
{
    public string Name => Fields.Text(5);

    public static IEnumerable<OtlpSpan> Decode(Request request)
    {
        Assert.Equal(
            request.Path.EndsWith("TraceService/Export", StringComparison.Ordinal) ? "application/grpc" : "application/x-protobuf",
            request.Headers["Content-Type"]);
        List<OtlpSpan> spans =
        [
            .. from resource in new Proto(request.Body).All(1)
               from scope in resource.All(2)
               from span in scope.All(2)
               select new OtlpSpan(resource.One(1).Attributes(1), scope.One(1), span, span.Attributes(9)),
        ];
        Assert.NotEmpty(spans);
        Assert.All(spans, span => Assert.Equal(
            (32, 16, true, true), (span.Fields.Hex(1).Length, span.Fields.Hex(2).Length, span.Name.Length > 0, span.Fields.Get<ulong>(8) > span.Fields.Get<ulong>(7))));
        return spans;
    }
}
