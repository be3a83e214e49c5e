using Microsoft.AspNetCore.Http;

namespace Tapping;

/// <summary>What a request's span gets only if the user has asked for it: headers, bodies, and the tags of hooks.</summary>
internal static class OptionalFacts
{
    public static void Record(TapperId id, HttpContext context, RequestSettings settings, RequestExtras? extras)
    {
        HeaderTags.Record(id, settings.Http.RecordHeaders, HeaderTags.Request, context.Request.Headers, ReadHeader);
        HeaderTags.Record(id, settings.Http.RecordHeaders, HeaderTags.Response, context.Response.Headers, ReadHeader);
        extras?.RequestBody?.RecordKept(id, TagKeys.RequestBody, context.Request.Headers);
        extras?.ResponseBody?.RecordKept(id, TagKeys.ResponseBody, context.Response.Headers);
        foreach (RequestHook hook in settings.Hooks)
        {
            try
            {
                hook.Call(context, id);
            }
            catch (Exception fault)
            {
                string warning = $"A request hook threw {SafeText.Describe(fault)}. The request was not affected; fix the hook to get its tags.";
                Tapper.Integration.Warn(settings.Tracer, "hook", warning);
            }
        }
    }

    private static string? ReadHeader(IHeaderDictionary headers, string name) => headers[name];
}
