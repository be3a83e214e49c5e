using System.Collections.Immutable;

namespace Tapping;

/// <summary>The viewer's addresses, whose requests are not traced. A path base shows only once a request has been routed, so those are learnt.</summary>
internal sealed class ViewerPaths
{
    private const int MostPaths = 16;

    private ImmutableArray<string> _roots = [];

    public bool Includes(string path)
    {
        foreach (string root in _roots)
        {
            if (path.StartsWith(root, StringComparison.OrdinalIgnoreCase) && (path.Length == root.Length || path[root.Length] == '/'))
                return true;
        }
        return false;
    }

    public void Add(string root)
    {
        if (root.Length > 1 && !Includes(root))
            ImmutableInterlocked.Update(ref _roots, roots => roots.Length < MostPaths ? roots.Add(root) : roots);
    }
}

/// <summary>The metadata of the viewer's endpoints, by which a request is known as the viewer's once it has been routed.</summary>
internal interface IViewerEndpoint;
