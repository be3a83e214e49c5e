using AspectInjector.Broker;

namespace Tapping;

/// <summary>Gives each call of a method, or of every method of a class, a span. For a task, the span ends when the task does.</summary>
/// <remarks>A method's attribute takes from its class's whatever it does not set itself.</remarks>
/// <param name="name">The span's name. Default: <c>Type.Method</c>. On a class it stands for the type's name.</param>
[Injection(typeof(TracedAspect), Propagation = PropagateTo.Methods)]
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method, Inherited = false)]
public sealed class TracedAttribute(string? name = null) : Attribute
{
    /// <summary>The span's name, if one was given.</summary>
    public string? Name => name;

    /// <summary>Whether a call outside any trace starts one. By default it is not traced.</summary>
    public bool StartsTrace
    {
        get => GivenStartsTrace ?? false;
        set => GivenStartsTrace = value;
    }

    /// <summary>The part that the span plays.</summary>
    public SpanKind Kind
    {
        get => GivenKind ?? SpanKind.Local;
        set => GivenKind = value;
    }

    /// <summary>The span's own service, as by <see cref="Annotate.Service"/>.</summary>
    public string? Service { get; set; }

    /// <summary>The span's type, as by <see cref="Annotate.SpanType"/>.</summary>
    public string? Type { get; set; }

    /// <summary>The <see cref="TracerOptions.Name"/> of the tracer that records the span. Default: the current trace's, else the default tracer.</summary>
    public string? Tracer { get; set; }

    /// <summary>The span's resource, as by <see cref="Annotate.Resource"/>.</summary>
    public string? Resource { get; set; }

    /// <summary>Fixed tags, each as <c>key=value</c>. A method's add to its class's.</summary>
    public string[]? Tags { get; set; }

    internal bool? GivenStartsTrace { get; private set; }

    internal SpanKind? GivenKind { get; private set; }
}
