using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;

namespace Tapping;

/// <summary>The Linux container that the process runs in, as far as its files tell.</summary>
/// <param name="root">The file system's root.</param>
internal sealed partial class Container(string root)
{
    // The kernel gives the first cgroup namespace this fixed number.
    private const string HostsNamespace = "cgroup:[4026531835]";

    public static Container Current { get; } = new("/");

    /// <summary>Under cgroup v2 only the mounted host name shows it.</summary>
    public string? Id => CgroupId ?? FirstMatch("proc/self/mountinfo", IdInMount());

    public string? CgroupId => FirstMatch("proc/self/cgroup", IdInCgroup());

    /// <summary>The inode of the container's cgroup, from which a program on the host can tell the container.</summary>
    public ulong? CgroupInode
    {
        get
        {
            if (Try(() => new FileInfo(Path.Join(root, "proc/self/ns/cgroup")).LinkTarget) is null or HostsNamespace)
                return null;
            IEnumerable<string[]> groups = Lines("proc/self/cgroup").Select(line => line.Split(':', 3)).Where(parts => parts is [_, "memory" or "", _]);
            // Inodes 1 and 2 are a file system's root.
            return groups.Select(parts => InodeOf(Path.Join(root, "sys/fs/cgroup", parts[1], parts[2]))).FirstOrDefault(inode => inode > 2);
        }
    }

    // Docker's 64 digits, an ECS task's container, or a UUID.
    [GeneratedRegex(
        @"([0-9a-f]{64}|[0-9a-f]{32}-\d+"
        + @"|(?<!pod)[0-9a-f]{8}(?:[-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}(?!\.scope)"
        + @"|[0-9a-f]{8}(?:-[0-9a-f]{4}){4})(?:\.scope)?$")]
    private static partial Regex IdInCgroup();

    [GeneratedRegex(@"containers/([0-9a-f]{64})/(?:userdata/)?hostname ")]
    private static partial Regex IdInMount();

    // .NET has no call for an inode. Unlike stat, statx has the same layout on every processor.
    private static ulong? InodeOf(string path)
    {
        const int CurrentFolder = -100, WantsInode = 0x100, InodeAt = 32;
        byte[] status = new byte[256];
        try
        {
            return statx(CurrentFolder, Encoding.UTF8.GetBytes(path + "\0"), 0, WantsInode, status) == 0 ? BitConverter.ToUInt64(status, InodeAt) : null;
        }
        catch (Exception fault) when (fault is DllNotFoundException or EntryPointNotFoundException)
        {
            return null;
        }
    }

    [DllImport("libc")]
    private static extern int statx(int folder, byte[] path, int flags, uint mask, [Out] byte[] status);

    private static T? Try<T>(Func<T?> read)
    {
        try
        {
            return OperatingSystem.IsLinux() ? read() : default;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return default;
        }
    }

    private string[] Lines(string file) => Try(() => File.ReadAllLines(Path.Join(root, file))) ?? [];

    private string? FirstMatch(string file, Regex pattern) =>
        Lines(file).Select(line => pattern.Match(line)).FirstOrDefault(match => match.Success)?.Groups[1].Value;
}
