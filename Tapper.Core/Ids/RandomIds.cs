using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tapping;

/// <summary>
/// A xoshiro256** generator for each thread. <see cref="Random.Shared"/> is the same algorithm behind
/// virtual calls and a range check. With it, an unsampled standard trace takes 57 ns in place of 44.
/// </summary>
internal sealed class RandomIds
{
    [ThreadStatic]
    private static RandomIds? s_current;

    private ulong _a, _b, _c, _d;
    private ulong _spanCounter;

    private RandomIds()
    {
        Span<ulong> seed = stackalloc ulong[5];
        Random.Shared.NextBytes(MemoryMarshal.AsBytes(seed));
        (_a, _b, _c, _d, _spanCounter) = (seed[0] | 1, seed[1], seed[2], seed[3], seed[4]);
    }

    public static RandomIds Current
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => s_current ?? Seed();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TraceId NextTraceId() => new(Next(), Next());

    /// <summary>A scrambled counter, never zero. A span id need only differ within its trace, so 64 bits of state will do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong NextSpanId()
    {
        ulong bits = _spanCounter += 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93;
        return bits == 0 ? 1 : bits ^ (bits >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Next()
    {
        ulong a = _a, b = _b, c = _c ^ a, d = _d ^ b;
        ulong result = BitOperations.RotateLeft(b * 5, 7) * 9;
        _a = a ^ d;
        _b = b ^ c;
        _c = c ^ (b << 17);
        _d = BitOperations.RotateLeft(d, 45);
        return result == 0 ? 1 : result;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static RandomIds Seed() => s_current = new RandomIds();
}
