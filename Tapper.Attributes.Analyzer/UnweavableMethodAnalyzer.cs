using System.Collections.Immutable;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;

namespace Tapping;

/// <summary>The weaver boxes arguments and results, and for what cannot be boxed it silently writes code that throws when called.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp, LanguageNames.VisualBasic)]
public sealed class UnweavableMethodAnalyzer : DiagnosticAnalyzer
{
    private static readonly DiagnosticDescriptor s_rule = new(
        "TAP001",
        "This method cannot be [Traced]",
        "'{0}' cannot be [Traced] because it {1}; use Tapper.Ctx.Span inside it",
        "Usage",
        DiagnosticSeverity.Error,
        isEnabledByDefault: true);

    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics => ImmutableArray.Create(s_rule);

    public override void Initialize(AnalysisContext context)
    {
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterSymbolAction(Check, SymbolKind.Method);
    }

    private static void Check(SymbolAnalysisContext context)
    {
        var method = (IMethodSymbol)context.Symbol;
        bool followsItsType = method is { IsAbstract: false, AssociatedSymbol: null, MethodKind: not MethodKind.Constructor };
        bool isTraced = IsTraced(method) || (followsItsType && IsTraced(method.ContainingType));
        if (isTraced && Obstacle(method) is { } obstacle)
            context.ReportDiagnostic(Diagnostic.Create(s_rule, method.Locations[0], method.Name, obstacle));
    }

    private static bool IsTraced(ISymbol symbol) =>
        symbol.GetAttributes().Any(attribute => attribute.AttributeClass?.ToDisplayString() == "Tapping.TracedAttribute");

    private static string? Obstacle(IMethodSymbol method)
    {
        if (method.ContainingType.IsValueType && !method.IsStatic)
            return "belongs to a struct";
        if (method.ReturnsByRef || method.ReturnsByRefReadonly)
            return "returns by reference";
        if (method.Parameters.Any(parameter => parameter.RefKind == RefKind.Ref))
            return "takes a ref parameter, of which it would get a copy";
        if (method.Parameters.Select(parameter => parameter.Type).Append(method.ReturnType).Any(CannotBeBoxed))
            return "takes or returns a ref struct or a pointer";
        return null;
    }

    private static bool CannotBeBoxed(ITypeSymbol type) =>
        type.IsRefLikeType || type.TypeKind is TypeKind.Pointer or TypeKind.FunctionPointer || type is ITypeParameterSymbol { AllowsRefLikeType: true };
}
