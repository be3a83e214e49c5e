namespace Tapping;

/// <summary>A span's conventions as OTLP attributes. Many spans share their conventions, and so these bytes.</summary>
/// <param name="Source">The conventions.</param>
/// <param name="Bytes">The attributes, back to back.</param>
/// <param name="Keys">The bits of their keys; null if one has none, or two have the same.</param>
internal sealed record EncodedConventions(SpanConventions Source, byte[] Bytes, ulong? Keys)
{
    public static EncodedConventions Of(SpanConventions conventions, int field)
    {
        var proto = new ByteBuffer();
        ulong? keys = 0;
        foreach (SpanTag attribute in conventions.Attributes)
        {
            proto.Attribute(field, attribute.Key, attribute.Value);
            ulong? bit = OtlpKey.Find(attribute.Key)?.Bit;
            keys = (keys & bit) == 0 ? keys | bit : null;
        }

        byte[] bytes = proto.Written.ToArray();
        proto.Release();
        return new EncodedConventions(conventions, bytes, keys);
    }
}

/// <summary>Remembers the bytes of the conventions that came lately. Only the engine's thread uses it.</summary>
internal sealed class RecentConventions(int field)
{
    private const int Places = 64;

    private readonly EncodedConventions?[] _encoded = new EncodedConventions?[Places];
    private readonly SpanConventions?[] _seenOnce = new SpanConventions?[Places];

    /// <summary>Null the first time, since redaction gives each span conventions of its own, which are not worth keeping.</summary>
    public EncodedConventions? Find(SpanConventions conventions)
    {
        int place = System.Runtime.CompilerServices.RuntimeHelpers.GetHashCode(conventions) & (Places - 1);
        if (_encoded[place] is { } known && known.Source == conventions)
            return known;
        if (_seenOnce[place] == conventions)
            return _encoded[place] = EncodedConventions.Of(conventions, field);
        _seenOnce[place] = conventions;
        return null;
    }
}
