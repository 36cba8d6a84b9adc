import java.io.File;
import org.eclipse.emf.common.util.Diagnostic;
import org.eclipse.emf.common.util.URI;
import org.eclipse.emf.ecore.EObject;
import org.eclipse.emf.ecore.EPackage;
import org.eclipse.emf.ecore.resource.Resource;
import org.eclipse.emf.ecore.resource.ResourceSet;
import org.eclipse.emf.ecore.resource.impl.ResourceSetImpl;
import org.eclipse.emf.ecore.util.Diagnostician;
import org.eclipse.emf.ecore.xmi.impl.XMIResourceFactoryImpl;

/** Loads .ecore files and then models, prints each problem, and saves each model again beside it. */
public class Validate {
    public static void main(String[] files) throws Exception {
        ResourceSet set = new ResourceSetImpl();
        set.getResourceFactoryRegistry().getExtensionToFactoryMap().put("*", new XMIResourceFactoryImpl());
        org.eclipse.emf.ecore.EcorePackage.eINSTANCE.eClass();
        for (String file : files) {
            Resource resource = set.getResource(URI.createFileURI(new File(file).getAbsolutePath()), true);
            for (EObject root : resource.getContents()) {
                if (root instanceof EPackage) {
                    set.getPackageRegistry().put(((EPackage) root).getNsURI(), root);
                }
                for (Diagnostic problem : Diagnostician.INSTANCE.validate(root).getChildren()) {
                    System.out.println(new File(file).getName() + ": " + problem.getMessage());
                }
            }
            if (file.endsWith(".xmi")) {
                resource.save(new java.io.FileOutputStream(file + ".again"), java.util.Map.of("ENCODING", "UTF-8"));
            }
        }
    }
}
