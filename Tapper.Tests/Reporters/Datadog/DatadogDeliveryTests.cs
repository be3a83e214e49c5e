namespace Tapping;

public sealed class DatadogDeliveryTests() : HttpDeliverySuite("datadog")
{
    [Fact]
    public async Task The_agent_can_listen_on_a_Unix_socket()
    {
        using var files = new Scratch();
        string socket = Path.Combine(files.Folder, "apm.socket");
        using var agent = new Receiver<string>(NamesIn, unixSocket: socket);
        using Rig rig = NewRig($"url = \"unix://{socket}\"");
        rig.Finish(1);
        Assert.True(await rig.Tracer.FlushAsync());
        Assert.Equal(
            ("work", "/v0.4/traces", "true"),
            (agent.Items.Single(), agent.Requests.Single().Path, agent.Requests.Single().Headers["Datadog-Send-Real-Http-Status"]));
    }

    private protected override IEnumerable<string> NamesIn(Request request) => AgentSpan.Decode(request).Select(span => span.Name);
}
