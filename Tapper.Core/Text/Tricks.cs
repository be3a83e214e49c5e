namespace Tapping;
internal static class Tricks
{
    private static readonly string s_off = Environment.GetEnvironmentVariable("OFF") ?? "";
    public static readonly bool NoWarm = s_off.Contains("warm"), NoFetch = s_off.Contains("fetch"), NoPool = s_off.Contains("spans"), NoAscii = s_off.Contains("ascii"),
        NoRandom = s_off.Contains("random"), NoClock = s_off.Contains("clock"), NoKestrel = s_off.Contains("kestrel"), NoInboxes = s_off.Contains("inboxes"), A = s_off.Contains("aa"), B = s_off.Contains("bb");
}
