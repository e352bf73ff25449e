# The .NET types and methods that PowerShell calls, without `System.`. Any other call is opaque.

calls:
  - {names: [IO.File.ReadAll*, IO.File.ReadLines, IO.File.OpenRead, IO.File.OpenText, IO.StreamReader.new], does: read, of: [0]}
  - {names: [IO.File.WriteAll*], does: write, of: [0, 1]}
  - {names: ["*.Save"], does: write, of: [0]}
  - {names: [IO.File.AppendAll*], does: append, of: [0, 1]}
  - {names: [IO.File.Create, IO.File.CreateText, IO.File.OpenWrite, IO.StreamWriter.new], does: open, of: [0, =w]}
  - {names: [IO.File.Open, IO.FileStream.new], does: open, of: [0, =r+]}
  - {names: [File.Write, File.WriteLine], does: append, of: [self, 0]}
  - {names: [IO.File.Delete], does: delete, of: [0]}
  - {names: [IO.Directory.Delete], does: delete, of: [0], recursive: 1}
  - {names: [Microsoft.VisualBasic.FileIO.FileSystem.Delete*], does: delete, of: [0], recursive: true}
  - {names: ["*.Delete"], does: delete, of: [self], recursive: 0}
  - {names: [IO.File.Copy], does: copy, of: [0, 1]}
  - {names: [IO.File.Move, IO.Directory.Move], does: move, of: [0, 1]}
  - {names: ["*.MoveTo"], does: move, of: [self, 0]}
  - {names: [IO.Directory.CreateDirectory], does: make-folder, of: [0]}
  - {names: [IO.Directory.GetFiles, IO.Directory.GetDirectories, IO.Directory.Enumerate*], does: list, of: [0, 1], recursive: 2}
  - {names: [IO.Directory.SetCurrentDirectory], does: change-folder, of: [0]}
  - {names: [IO.Compression.ZipFile.CreateFromDirectory], does: spawn, of: [=tar, =-cf, 1, 0]}
  - {names: [IO.Compression.ZipFile.ExtractToDirectory], does: spawn, of: [=unzip, 0, =-d, 1]}
  - {names: [IO.FileInfo.new, IO.DirectoryInfo.new, IO.Path.GetFullPath, Uri.new, ScriptBlock.Create], does: same, of: [0], gives: Text}
  - {names: [IO.Path.Combine], does: resolve-path}
  - {names: [IO.Path.GetDirectoryName], does: parent, of: [0]}
  - {names: [IO.Path.GetTempPath], does: variable, of: [=TEMP]}
  - {names: [IO.Path.GetTempFileName], does: temporary, of: [_]}
  - {names: ["*.FullName", "*.Path", "*.PSPath", "*.ProviderPath", "*.Content"], property: true, does: same, of: [self]}
  - {names: ["*.Length", "*.Count"], property: true, does: measure}

  - {names: [Environment.GetEnvironmentVariable], does: variable, of: [0]}
  - {names: [Environment.GetEnvironmentVariables], does: environment}
  - {names: [Environment.SetEnvironmentVariable], when: 2, traits: [changes-system]}
  - {names: [Environment.SetEnvironmentVariable], does: set-variable, of: [0, 1]}
  - {names: [Environment.GetFolderPath], when: 0, is: [userprofile], does: home}
  - {names: [Diagnostics.Process.Start], does: start, of: [0, 1]}
  - {names: [Text.Invoke], does: eval, of: [self]}
  - {names: ["*.Invoke"], does: invoke, of: [self, 0..]}
  - {names: ["*.InvokeScript"], does: eval, of: [0]}
  - {names: ["*.ForEach"], does: each, of: [0, self]}
  - {names: ["*.Where"], does: some, of: [self]}
  - {names: [Reflection.Assembly.Load], does: deserialize, of: [0], traits: [unknown]}
  - {names: ["*.GetNetworkCredential", Security.Cryptography.ProtectedData.Unprotect, "*.RetrieveAll", "*.RetrievePassword"], traits: [reveals-credentials]}
  - {names: ["*.GetField"], when: 0, is: [amsi], traits: [weakens-security]}

  - {names: [Diagnostics.Stopwatch.StartNew, Diagnostics.Stopwatch.new], does: measure, gives: Stopwatch}
  - {names: [Stopwatch.*], does: measure}
  - {names: [Drawing.Image.FromFile, Drawing.Bitmap.FromFile, IO.Compression.ZipFile.OpenRead], does: read, of: [0]}

  - {names: [Net.WebClient.new, Net.Http.HttpClient.new], does: measure}
  - {names: ["*.DownloadString*", "*.DownloadData*", "*.OpenRead", "*.GetStringAsync", "*.GetAsync", "*.GetByteArrayAsync"], does: fetch, of: [0]}
  - {names: ["*.DownloadFile*"], does: fetch, of: [0, _, _, 1]}
  - {names: ["*.UploadFile*"], does: fetch, of: [0, _, =POST, _, 2|1]}
  - {names: ["*.Upload*", "*.PostAsync", "*.PutAsync"], does: fetch, of: [0, 2|1, =POST]}
  - {names: [Net.Sockets.TcpClient.new, Net.Sockets.UdpClient.new], does: connect, of: [0, 1], gives: Socket}
  - {names: [Socket.GetStream], does: receive, gives: Socket}
  - {names: [Net.Dns.GetHostAddresses, Net.Dns.GetHostEntry], does: fetch, of: [0]}

  - {names: [Convert.FromBase64String], does: base64, of: [0]}
  - {names: ["*.GetString", "*.GetBytes"], does: same, of: [0]}
  - {names: ["*.ToString", "*.ReadToEnd"], does: same, of: [self]}
  - {names: ["*.Replace"], does: replace, of: [self, 0, 1]}
  - {names: [String.Format], does: braces}
  - {names: [Console.Write*], does: print}
  - {names: ["*.Add", "*.AddRange"], does: push}
  - {names: ["*.Insert", "*.Remove", "*.RemoveAt", "*.Clear"], does: mutate}
  - {names: [String.IsNullOr*, "*.Contains*", "*.StartsWith", "*.EndsWith", "*.Equals", IO.File.Exists, IO.Directory.Exists], does: measure}
  - names:
      [Math.*, String.*, Regex.*, Text.*, Convert.*, BitConverter.*, DateTime*, TimeSpan.*, Guid.*, Version.*, Int*,
       Double.*, Char.*, Array.*, Enum.*, Uri.*, Collections.*, Linq.*, IO.Path.*, IO.MemoryStream.new, IO.File.GetL*,
       Environment.Get*, Diagnostics.Stopwatch.*, Diagnostics.FileVersionInfo.*, Security.Principal.*,
       Security.Cryptography.SHA*, Security.Cryptography.MD5.*, Management.Automation.Language.Parser.*,
       Runtime.InteropServices.RuntimeInformation.*, Net.Dns.GetHostName, PSObject.new, PSCustomObject.new, Random.new,
       "*.To*", "*.Trim*", "*.Pad*", "*.Split", "*.Substring", "*.IndexOf*", "*.LastIndexOf*", "*.CompareTo",
       "*.Match*", "*.IsMatch", "*.AddDays", "*.AddHours", "*.AddMinutes", "*.AddSeconds", "*.AddMonths", "*.Append*",
       "*.GetType", "*.GetEnumerator", "*.IsInRole", "*.ComputeHash", "*.SelectNodes", "*.SelectSingleNode",
       "*.GetAttribute", "*.SetAttribute", "*.CreateElement", "*.RemoveChild", "*.Sort", "*.Reverse", "*.Normalize",
       "*.GetHashCode", "*.ReadLine", "*.Flush", "*.Close", "*.Dispose", "*.WaitForExit"]
