using System.Numerics;

namespace Tapping;

/// <summary>Numbers the processor's cores, for state that is kept once for each so that threads do not contend for it.</summary>
internal static class Cores
{
    public static readonly int Count = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min(Environment.ProcessorCount, 32));

    /// <summary>Only a hint: the thread may move at any time.</summary>
    public static byte Current => (byte)(Thread.GetCurrentProcessorId() & (Count - 1));
}
