using System.Diagnostics;

namespace Tapping;

public sealed class ContainerTests : IDisposable
{
    private const string Id = "3726184226f5d3147c25fdeab5b60097e378e8a720503a5e19ecfdf29f869860";

    private readonly Scratch _root = new();

    public ContainerTests() => Directory.CreateDirectory(Path.Join(_root.Folder, "proc/self/ns"));

    public void Dispose() => _root.Dispose();

    [LinuxFact]
    public void The_id_is_found_under_each_runtime()
    {
        string Read(string cgroup, string mounts = "")
        {
            _root.Write("proc/self/cgroup", cgroup);
            _root.Write("proc/self/mountinfo", mounts);
            return new Container(_root.Folder).Id;
        }

        Assert.Equal(Id, Read($"2:cpu:/\n1:memory:/docker/{Id}\n"));
        Assert.Equal(Id, Read($"0::/kubepods.slice/kubepods-pod2d3da189_6407_48e3_9ab6_78188d75e609.slice/cri-containerd-{Id}.scope"));
        Assert.Equal($"{Id[..32]}-12", Read($"1:memory:/ecs/{Id[..32]}/{Id[..32]}-12"));
        Assert.Equal(Id, Read("0::/", $"7 5 8:1 /var/lib/docker/containers/{Id}/hostname /etc/hostname rw"));
        Assert.Null(Read("0::/user.slice/vte-spawn-2d3da189-6407-48e3-9ab6-78188d75e609.scope"));
    }

    [LinuxFact]
    public async Task Datadogs_agent_is_told_the_id_or_else_the_cgroups_inode()
    {
        string Sent() => string.Join(
            ' ',
            DatadogVariables.OriginHeaders(new Container(_root.Folder), new Variables(_ => null, null)).Select(header => $"{header.Key}={header.Value}"));
        _root.Write("proc/self/cgroup", $"0::/docker/{Id}");
        Assert.Equal($"Datadog-Container-ID={Id} Datadog-Entity-ID=ci-{Id}", Sent());

        _root.Write("proc/self/cgroup", "0::/");
        Assert.Empty(Sent());
        string group = Directory.CreateDirectory(Path.Join(_root.Folder, "sys/fs/cgroup")).FullName;
        File.CreateSymbolicLink(Path.Join(_root.Folder, "proc/self/ns/cgroup"), "cgroup:[4026532000]");
        (_, string inode, _) =
            await Process.Start(new ProcessStartInfo("stat", ["-c", "%i", group]) { RedirectStandardOutput = true, RedirectStandardError = true }).EndAsync();
        Assert.Equal($"Datadog-Entity-ID=in-{inode.Trim()}", Sent());
    }

    private sealed class LinuxFactAttribute : FactAttribute
    {
        public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "Containers are detected only on Linux.";
    }
}
