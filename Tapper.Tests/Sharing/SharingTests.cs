namespace Tapping;

public sealed class SharingTests : SharingRig
{
    [Fact]
    public async Task Parts_that_are_held_running_or_yet_to_start_are_each_reported_once()
    {
        Rig caller = await NewAsync(), failing = await NewAsync();
        TapperId running = caller.Tracer.Start("running");
        Finished(caller.Tracer.Join(running.Context, "held"));
        Finished(caller.Tracer.Join(running.Context, "held too"));
        caller.Finish(3, "healthy");
        Assert.Empty(await NamesAsync(caller));

        Finished(failing.Tracer.Join(running.Context, "fails"), Annotate.Error());
        await Wait.Until(() => caller.Stats.Sharing.IdsObeyed == 1);
        Announce(running);
        Finished(caller.Tracer.Join(running.Context, "later"));
        Finished(running);

        Assert.Equal(["held", "held too", "later", "running"], await NamesAsync(caller));
        Assert.Equal(["fails"], await NamesAsync(failing));
        Assert.Equal([.. "TK\u0001"u8, .. Convert.FromHexString($"{running.TraceId}")], Assert.Single(Channel.Published));
        Assert.Equal((7, 4, 3), (caller.Stats.Started, caller.Stats.Delivered, caller.Stats.Held));
    }

    [Fact]
    public async Task A_part_that_runs_for_longer_than_the_hold_is_still_reported()
    {
        Rig rig = await NewAsync("ttl = 10m");
        TapperId running = rig.Tracer.Start("running");
        TraceContext passedOver = running.Context;
        Announce(running);
        await rig.Tracer.FlushAsync();

        rig.Pass(60_000);
        await rig.Tracer.FlushAsync();
        Finished(rig.Tracer.Join(passedOver, "starts too late"));
        Finished(running);

        Assert.Equal(["running"], await NamesAsync(rig));
    }

    [Fact]
    public async Task Keeping_by_hand_tells_the_others_before_the_trace_ends()
    {
        Rig caller = await NewAsync(), callee = await NewAsync();
        TapperId root = caller.Tracer.Start("root");
        Finished(callee.Tracer.Join(root.Context, "callee"));

        Tapper.SetPriority(root, SamplingPriority.UserKeep);

        await Wait.Until(() => callee.Stats.Sharing.IdsObeyed == 1);
        Assert.Equal(["callee"], await NamesAsync(callee));
    }

    [Fact]
    public async Task Declined_dropped_and_filtered_traces_stay_so_and_what_is_held_is_redacted()
    {
        Rig rig = await NewAsync("redaction { filter = [password], redact = [card] }");
        TapperId dropped = rig.Tracer.Start("dropped");
        Tapper.SetPriority(dropped, SamplingPriority.UserDrop);
        TapperId[] ids =
        [
            Finished(dropped),
            Finished(rig.Tracer.Start("declined", sample: false)),
            Finished(rig.Tracer.Start("filtered"), Annotate.Tag("password", "x"), Annotate.Error()),
            Finished(rig.Tracer.Start("redacted"), Annotate.Tag("card", "4111")),
        ];
        await rig.Tracer.FlushAsync();

        Announce(ids);

        Assert.Equal("card=REDACTED", Assert.Single(Assert.Single(await rig.SpansAsync()).Tags).ToString());
        await rig.Tracer.DisposeAsync();
        Assert.Empty(Channel.Published);
    }

    [Fact]
    public async Task A_held_part_comes_back_as_it_would_have_been_reported()
    {
        Rig holding = await NewAsync("sampling.keep.errors = off", options => options.IdGenerator = new IdGeneratorTests.Counting());
        using var plain = new Rig(options => options.IdGenerator = new IdGeneratorTests.Counting());
        TapperId id = default;
        foreach (Rig rig in new[] { plain, holding })
        {
            id = rig.Tracer.Join(new TraceId(1, 2), new SpanId(3), new SpanId(4), name: "größe 😀", remote: new ServiceEndpoint("caller"));
            TapperId child = Tapper.StartSpan(id, "child", kind: SpanKind.Client, annotations:
            [
                Annotate.Tag("text", new string('é', 300)), Annotate.Tag("whole", -5), Annotate.Tag("real", 0.5), Annotate.Tag("flag", true),
                Annotate.Tag("bytes", new byte[] { 255, 0 }), Annotate.Event("event"), Annotate.Link(id.Context with { Sampled = true }),
                Annotate.Service("db"), Annotate.ErrorMessage("failed"),
            ]);
            rig.Pass(5);
            Tapper.FinishSpan(child);
            Tapper.StartSpan(id, "open");
            Finished(id);
        }

        Assert.Empty(await holding.SpansAsync());
        Announce(id);

        List<FinishedSpan> expected = await plain.SpansAsync(), restored = await holding.SpansAsync();
        Assert.Equal(3, restored.Count);
        Assert.Equal(ZipkinV2Format.Document(expected), ZipkinV2Format.Document(restored));
        Assert.Equal(expected[1].Tags.Select(tag => tag.Value.ToObject()), restored[1].Tags.Select(tag => tag.Value.ToObject()));
    }

    [Fact]
    public async Task A_part_that_expires_is_dropped_as_not_sampled_and_its_id_is_too_late()
    {
        Rig rig = await NewAsync();
        TapperId id = Finished(rig.Tracer.Start("old"));
        await rig.Tracer.FlushAsync();

        await rig.PassUntil(() => rig.Stats.Held == 0);
        Announce(id, rig.Tracer.Start("never held", sample: false));

        Assert.Empty(await NamesAsync(rig));
        Assert.Equal((1, 1, 0), (rig.Stats.DroppedByReason[DropReason.NotSampled], rig.Stats.Sharing.IdsTooLate, rig.Stats.Sharing.HeldBytes));
        await rig.Log.LineWith("Raise tapper.sampling.share.hold or hold-bytes");
    }

    [Fact]
    public async Task The_oldest_parts_make_room_and_a_stop_drops_the_rest()
    {
        Rig rig = await NewAsync("sampling.share.hold-bytes = 50kB");
        TapperId first = Finished(rig.Tracer.Start("first"));
        await rig.Tracer.FlushAsync();
        rig.Finish(2_000);
        rig.Finish(1, "huge", Annotate.Tag("text", new string('x', 60_000)));
        await rig.Tracer.FlushAsync();
        Finished(rig.Tracer.Join(first.Context, "last"));
        await rig.Tracer.FlushAsync();

        Announce(first);

        Assert.Equal(["last"], await NamesAsync(rig));
        Assert.InRange(rig.Stats.Sharing.HeldBytes, 40_000, 50_000);
        await rig.Tracer.DisposeAsync();
        Assert.Equal((2_002, 0), (rig.Stats.DroppedByReason[DropReason.NotSampled], rig.Stats.Held));
        await Wait.Until(() => Channel.Subscribers == 0);
    }

    [Fact]
    public async Task Ids_are_sent_and_obeyed_only_up_to_their_limits()
    {
        Rig failing = await NewAsync("sampling.share.send-limit = 10"), obeying = await NewAsync("sampling.share.obey-limit = 4");

        failing.Finish(25, "fails", Annotate.Error());

        Assert.Equal(25, (await failing.SpansAsync()).Count);
        await Wait.Until(() => failing.Stats.Sharing is { IdsSent: 10, IdsNotSent: 15 } && obeying.Stats.Sharing is { IdsObeyed: 4, IdsIgnored: 6 });
        await failing.Log.LineWith("tapper.sampling.share.send-limit");
        await obeying.Log.LineWith("tapper.sampling.share.obey-limit");
    }

    [Fact]
    public async Task A_channel_of_another_name_is_not_heard()
    {
        Rig staging = await NewAsync("sampling.share.name = staging");
        TapperId id = Finished(staging.Tracer.Start("held"));

        Announce(id);
        Assert.Empty(await NamesAsync(staging));

        Channel.Deliver(KeepMessage.Write([id.TraceId]), "staging");
        Assert.Equal(["held"], await NamesAsync(staging));
    }
}
